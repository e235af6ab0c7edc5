"""All that can be read from a fit's tree."""

import json
from functools import cached_property
from typing import Any, Protocol, Self

import pandas as pd
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.model.specification.options import Model, inline
from spmframe.results import tables, zones


class Unmade(Protocol):
    """What a new fit has in place of its tree."""

    attrs: dict[str, Any]

    @property
    def not_held(self) -> list[str]: ...

    def group(self, name: str) -> xr.Dataset | None: ...

    def tree(self) -> xr.DataTree: ...


class Record:
    """A Fit without its ways of being shown and stored, which are built on this."""

    _contents: Unmade

    def __init__(self, tree: xr.DataTree) -> None:
        self.tree = tree

    @classmethod
    def of(cls, contents: Unmade) -> Self:
        record = cls.__new__(cls)
        record._contents = contents
        return record

    @cached_property
    def tree(self) -> xr.DataTree:
        """All of the fit, in ArviZ's groups. A new fit makes it when it is first asked for."""
        tree = self._contents.tree()
        vars(self).pop("_contents", None)
        return tree

    def group(self, name: str) -> xr.Dataset | None:
        """One group of the `tree`, without making the rest; None if the fit has no such group."""
        if "tree" not in vars(self) and name not in self._contents.not_held:
            return self._contents.group(name)
        return self.tree.children[name].to_dataset() if name in self.tree.children else None

    @property
    def attrs(self) -> dict[Any, Any]:
        """The attributes of the `tree`."""
        return self.tree.attrs if "tree" in vars(self) else self._contents.attrs

    def __getstate__(self) -> dict[str, Any]:
        return {"tree": self.tree} | {name: each for name, each in vars(self).items() if name != "_contents"}

    @cached_property
    def posterior(self) -> xr.Dataset:
        """Parameters and reference points, and trajectories by `year` up to the one after the last catch."""
        return self._needed("posterior")

    @cached_property
    def stock(self) -> Stock:
        data = self._needed("constant_data")
        return Stock(data.data_vars.variables, data.coords, data.attrs)

    @cached_property
    def model(self) -> Model:
        return Model(**self._record("model"))

    @property
    def sampler(self) -> str:
        return str(self.attrs["sampler"])

    @property
    def sampler_options(self) -> dict[str, Any]:
        """The back end's options, where they were not its defaults."""
        return json.loads(self.attrs.get("sampler_options", "{}"))

    @property
    def seed(self) -> int:
        return int(self.attrs["seed"])

    @property
    def hide_after(self) -> int | None:
        """The last year whose index values the fit could see, if later ones were hidden."""
        return int(self.attrs["hide_after"]) if "hide_after" in self.attrs else None

    @property
    def converged(self) -> bool:
        return not self.failures

    @property
    def failures(self) -> list[str]:
        """Why the draws cannot be trusted."""
        return self._record("failures")

    @property
    def warnings(self) -> list[str]:
        return self._record("warnings")

    @property
    def notices(self) -> list[str]:
        """What was guessed, left out or taken as missing."""
        return self._record("notices")

    @property
    def details(self) -> dict[str, Any]:
        """What the back end adds, such as `log_likelihood` and `AIC` from `mle`."""
        return self._record("details")

    @property
    def versions(self) -> dict[str, str]:
        return self._record("versions")

    @property
    def divergences(self) -> int:
        stats = self.group("sample_stats")
        return int(stats["diverging"].sum()) if stats is not None and "diverging" in stats else 0

    @property
    def members(self) -> list[Self]:
        """The fits in an average, each with its share of the draws. Any other fit is its own one member."""
        if "tree" not in vars(self) or "members" not in self.tree.children:
            return [self]
        children = self.tree["members"].children
        return [type(self)(children[name].copy()) for name in sorted(children, key=int)]

    @property
    def p_overfished(self) -> float:
        """P(B < Bmsy) in the last catch year."""
        ratios = tables.current(self.posterior, "B_Bmsy", self.stock.last_year)
        return zones.probability(zones.is_overfished(ratios), ratios)

    @property
    def p_overfishing(self) -> float:
        """P(H > Hmsy) in the last catch year."""
        ratios = tables.current(self.posterior, "H_Hmsy", self.stock.last_year)
        return zones.probability(zones.is_overfishing(ratios), ratios)

    def summary(self, interval: float = 0.95) -> pd.DataFrame:
        """Median, central interval, ESS and R-hat of all that is estimated, with status in the last catch year."""
        return tables.summary(self, self.stock.last_year, interval)

    def trajectories(self, interval: float = 0.95) -> pd.DataFrame:
        """Median and central interval of each trajectory, by quantity and year; from `mle`, its `estimate` too."""
        return tables.trajectories(self.posterior, interval, self.group(tables.POINT_ESTIMATE))

    def priors(self) -> pd.DataFrame:
        """Each prior as an assessment file would state it, and whether it was a default."""
        rows = [row | {"prior": inline(row["prior"])} for row in self._record("priors")]
        return pd.DataFrame(rows, columns=["parameter", "prior", "default"]).set_index("parameter")

    def _needed(self, name: str) -> xr.Dataset:
        if (found := self.group(name)) is None:
            raise KeyError(name)
        return found.copy()

    def _record(self, name: str) -> Any:
        return json.loads(self.attrs[name])
