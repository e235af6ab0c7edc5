"""The tables that a commission prints: to paste into a document, and as one workbook."""

from spmframe.report.commission.tables import CommissionTables, commission_tables

__all__ = ["CommissionTables", "commission_tables"]
