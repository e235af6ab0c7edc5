"""The search for modes, on a real stock."""

import pandas as pd

import spmframe
from support import SHARED, needs_shared


@needs_shared
def test_a_climb_that_stalls_at_the_wall_gives_no_rival():
    """On this stock, the second start passes the first one's end, and stalls on the slope towards a noisier index."""
    rows = pd.read_csv(SHARED / "corpus" / "stocks.csv").query("stock == 'hom-nsea'")
    is_catch = rows["series"] == "catch"
    catch, index = (rows.loc[own, ["year", "value"]] for own in (is_catch, ~is_catch))
    stock = spmframe.read_stock(
        catch.rename(columns={"value": "catch"}), index=index.rename(columns={"value": "index"})
    )
    assert not spmframe.make_target(stock, spmframe.Model()).rivals
