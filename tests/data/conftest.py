import pytest

from spmframe.data import read_stock, stock_table


@pytest.fixture
def read(tmp_path):
    """Read a stock from the contents of its catch, index and se files."""

    def read(*contents, **options):
        paths = [tmp_path / name for name in ("catch.csv", "index.csv", "se.csv")][: len(contents)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stock(*paths, **options)

    return read


@pytest.fixture
def values():
    """A stock's values, or its standard errors, as {series: {time: number}}."""

    def values(stock, column="value"):
        table = stock_table(stock).dropna(subset=column)
        return {name: dict(zip(rows["time"], rows[column], strict=True)) for name, rows in table.groupby("series")}

    return values
