"""The Stock and its readers."""

from spmframe.data.listing import stock_table
from spmframe.data.options import DataOptions
from spmframe.data.reader import read_stock
from spmframe.data.stock import Stock

__all__ = ["DataOptions", "Stock", "read_stock", "stock_table"]
