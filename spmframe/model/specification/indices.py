"""A stock's indices as the model sees them: one row for each index and block of constant catchability."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.model.specification.options import Model, inline
from spmframe.model.specification.smoother import FEWEST_VALUES, smoother_cv
from spmframe.model.specification.variations import Varying, breaks_of


@dataclass(frozen=True)
class Group:
    """Indices that share a parameter. `label` names it in the results."""

    label: str
    members: tuple[str, ...]


@dataclass(frozen=True)
class Row:
    """One block of one index. The arrays are by year; `log_index` is NaN where it is absent or hidden."""

    series: str
    q_group: Group
    variance_group: Group
    log_index: np.ndarray
    se: np.ndarray
    timing: np.ndarray
    present: np.ndarray
    lacks_se: bool
    """Whether the data give some value of its index no standard error."""

    @property
    def seen(self) -> np.ndarray:
        return ~np.isnan(self.log_index)


def index_rows(
    model: Model, stock: Stock, varying: list[Varying], hide_after: int | None, notices: list[str]
) -> list[Row]:
    """The rows of a completed model. No index value after `hide_after` reaches them."""
    years, (q_groups, variance_groups) = stock.years, shared_parameters(model, stock.index_names)
    rows = []
    cells = (stock.variables[key].transpose("series", "year").values for key in ("index", "se", "timing"))
    for name, values, given_se, given_timing in zip(stock.index_names, *cells, strict=True):
        timing = _timing(model, name, given_timing)
        present = _usable(model, stock, name, values, timing, notices)
        visible = present if hide_after is None else present & (years <= hide_after)
        log_index = np.log(np.where(visible, values, np.nan))
        se = _standard_errors(model, name, years, log_index, given_se, notices)
        lacks_se = not (given_se[present] > 0).all()
        for group, block in q_blocks(varying, q_groups[name], years):
            in_block = np.where(block, log_index, np.nan)
            rows.append(Row(name, group, variance_groups[name], in_block, se, timing, present & block, lacks_se))
    return rows


def shared_parameters(model: Model, names: list[str]) -> tuple[dict[str, Group], dict[str, Group]]:
    """For each of these series, the group of its q and that of its variance."""
    _check_names(model, names)
    shared = [names] if model.shared_variance else model.variance_groups
    return _groups("q_groups", model.q_groups, names), _groups("variance_groups", shared, names)


def effort_warnings(model: Model, names: list[str]) -> list[str]:
    """Effort rises as a stock falls, so that as an index it turns the stock's status upside down."""
    return [
        f"'{name}' is named as effort, but is fitted as an index of abundance. If it is effort, this fit is wrong: "
        f"set effort = [{inline(name)}] under [model]."
        for name in names
        if meaning(name) is Meaning.EFFORT and name not in model.effort
    ]


def _check_names(model: Model, names: list[str]) -> None:
    used: dict[str, Iterable[str]] = {
        "q_groups": [name for group in model.q_groups for name in group],
        "variance_groups": [name for group in model.variance_groups for name in group],
        "observation": model.observation if isinstance(model.observation, dict) else (),
        "effort": model.effort,
        "timing": model.timing if isinstance(model.timing, dict) else (),
    }
    for option, mentioned in used.items():
        for name in mentioned:
            if name not in names:
                raise InputError(f"{option} names the index '{name}', which the stock lacks. {suggest(name, names)}")
    for group in model.q_groups:
        if len({name in model.effort for name in group}) > 1:
            raise InputError(f"q_groups: {group} mixes effort with abundance. Give each kind its own group.")


def _groups(option: str, listed: list[list[str]], names: list[str]) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    for members in listed:
        for name in members:
            if name in groups:
                raise InputError(f"{option} lists '{name}' twice. An index belongs to one group.")
            everyone = option == "variance_groups" and len(members) == len(names) > 1
            groups[name] = Group("all" if everyone else " + ".join(members), tuple(members))
    return {name: groups.get(name, Group(name, (name,))) for name in names}


def q_blocks(varying: list[Varying], group: Group, years: np.ndarray) -> list[tuple[Group, np.ndarray]]:
    """The group's catchability in each period, with that period's years."""
    for each in varying if len(group.members) > 1 else ():
        if each.variation.noises and set(each.indices) & set(group.members):
            raise InputError(
                f"{each.variation.name}: an index in the q group {list(group.members)} cannot drift. "
                "Take it out of the group."
            )
    changes = {breaks_of(varying, name) for name in group.members}
    if len(changes) > 1:
        raise InputError(f"{list(group.members)} share a q, so give each of them the same years in which it changes.")
    starts = changes.pop()
    block = np.searchsorted(starts, years, side="right")
    labels = block_labels(group.label, starts)
    return [(Group(label, group.members), block == number) for number, label in enumerate(labels)]


def block_labels(group: str, starts: Sequence[int]) -> list[str]:
    return [f"{group} before {starts[0]}", *(f"{group} from {year}" for year in starts)] if starts else [group]


def _timing(model: Model, name: str, given: np.ndarray) -> np.ndarray:
    chosen = model.timing.get(name) if isinstance(model.timing, dict) else model.timing
    return np.nan_to_num(given) if chosen is None else np.full(given.shape, chosen)


def _usable(
    model: Model, stock: Stock, name: str, values: np.ndarray, timing: np.ndarray, notices: list[str]
) -> np.ndarray:
    """The years in which the model can predict the index."""
    years, present = stock.years, ~np.isnan(values)
    for position in np.flatnonzero(present & ~((values > 0) & np.isfinite(values))):
        raise InputError(f"{name} is {values[position]:g} in {years[position]}. An index must be positive, or NaN.")
    if present[-1] and (timing[-1] > 0 or name in model.effort):
        present[-1] = False
        notices.append(f"The value of {name} in {years[-1]} is left out: it depends on that year's unknown catch.")
    if name in model.effort:
        for position in np.flatnonzero(present[:-1] & (stock.catches == 0)):
            raise InputError(f"effort: {name} is positive in {years[position]}, but the catch is 0. Leave it blank.")
    return present


def _standard_errors(
    model: Model, name: str, years: np.ndarray, log_index: np.ndarray, given: np.ndarray, notices: list[str]
) -> np.ndarray:
    if model.smoother_cv is None:
        return np.where(given > 0, given, model.missing_se or 0.0)
    seen = ~np.isnan(log_index)
    if seen.sum() < FEWEST_VALUES:
        notices.append(f"{name} has too few values for a smoother, so its CV is the floor, {model.smoother_cv:g}.")
        return np.full(years.shape, model.smoother_cv)
    cv = max(smoother_cv(years[seen], log_index[seen]), model.smoother_cv)
    notices.append(f"{name} has the CV {cv:.3f} from smoother_cv, in place of any standard errors in the data.")
    return np.full(years.shape, cv)
