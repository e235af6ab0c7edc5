"""The specification of a model, as plain data."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import Field, field_validator, model_validator

from spmframe.errors import InputError
from spmframe.schema import Spec

Number = Annotated[float, Field(strict=True, ge=0)]
Fraction = Annotated[float, Field(strict=True, ge=0, lt=1)]
Year = Annotated[int, Field(ge=0)]

# Two ways to state one error term.
ERROR_FORMS = {"process_sd": "process_variance", "observation_sd": "observation_variance"}
USUAL_PARAMETERS = {
    "K",
    "r",
    "q",
    "m",
    "MSY",
    "Hmsy",
    "Bmsy_K",
    "initial_depletion",
    *ERROR_FORMS,
    *ERROR_FORMS.values(),
}
IN_CONTINUOUS_TIME = ("steps_per_year", "reference_points", "advice_interval")


class Model(Spec):
    """A surplus production model: its options and its priors. It holds no data, and can be fitted to any stock.

        Model(dynamics="fox", priors={"r": {"family": "lognormal", "range": [0.1, 0.3]}, "initial_depletion": 1})

    Tables are written below as in an assessment file: `{ a = [1979] }` is `{"a": [1979]}` in Python.
    """

    dynamics: str = "schaefer"
    """The production curve: `"schaefer"`, `"fox"`, `"pella_tomlinson"`, `"pella_tomlinson_p"`, `"pella_tomlinson_z"`,
    `"lagged"` or a plugin's."""
    observation: str | dict[str, str] = "lognormal"
    """`"student_t"` allows for outliers, with `degrees_of_freedom` (fixed at 4 by default). The variance is then its
    squared scale, also in `bias_correction`. A table such as `{ cpue = "student_t" }` is by index, and the others keep
    the default. Indices with one Observation share its parameters."""
    process: str = "lognormal"
    """The process error u. `"none"` sets u = 0. `"ar1"` gives u the correlation `process_rho`; `process_sd` stays the
    sd of u itself. `"student_t"` makes u `process_sd` times a Student t, with `process_df` (fixed at 4 by default), for
    rare large years."""
    process_start: Year | None = None
    """There is no process error before this year."""
    bias_correction: bool = False
    """Takes half the variance from the log mean, of biomass and of the indices. It is refused with Student-t process
    error, where exp(u) has no mean."""

    min_se: Number | None = None
    """Added in quadrature to every standard error."""
    missing_se: Number | None = None
    """The standard error of a value whose own is absent or 0."""
    smoother_cv: Number | None = None
    """Replaces each index's standard errors by the sd of its residuals about a loess curve, or by this floor if that is
    larger or there are under 7 values."""
    shared_variance: bool = False
    """One `observation_sd` for all indices."""
    variance_groups: list[list[str]] = Field(default_factory=list)
    """Indices that share an `observation_sd`, as `[["a", "b"], ["c", "d"]]`. Others keep their own."""
    q_groups: list[list[str]] = Field(default_factory=list)
    """Indices that share a catchability q, in the same form."""
    q_changes: dict[str, list[Year]] = Field(default_factory=dict)
    """By index, the years in which a new q starts, as `{ a = [1979] }`."""
    q_drift: list[str] = Field(default_factory=list)
    """Indices whose ln q is a random walk from their first value, with steps of sd `q_drift_sd`."""
    timing: Fraction | dict[str, Fraction] | None = None
    """The fraction f of the year at which indices are taken, for all or by name, in place of the data's. An index sees
    P[t]^(1−f) · P[t+1]^f."""
    effort: list[str] = Field(default_factory=list)
    """Series that are effort, with the mean C[t] / (q B[t]). They must stand for the whole catch. List them in
    `indices` too, since the reader leaves effort columns out. An index that is named as effort and not listed here gets
    a warning."""

    catch_cv: Number | dict[Year, Number] | None = None
    """True catch is the reported catch · exp(s e), with s² = ln(1 + cv²) and e standard normal. By year, as `{ 1950 =
    0.3, 1990 = 0.1 }`, each CV holds until the next."""
    catch_error: Literal["random", "under"] = "random"
    """`"under"` makes e half-normal: catch is only under-reported."""
    harvest_from: Literal["estimated_catch", "reported_catch"] | None = None
    """With `catch_cv`, the harvest rate has the `"estimated_catch"` unless this is `"reported_catch"`."""

    production_limit: Fraction = 0.0
    """Below this depletion P, production is multiplied by P / limit. Reference points are those of the reduced
    curve."""
    productivity: str = "constant"
    """A factor on production. `"regimes"` changes it at `regime_starts`. `"random_walk"` gives its log yearly steps
    with sd `productivity_sd`. `"covariate"` makes it follow one."""
    regime_starts: list[Year] = Field(default_factory=list)
    """The first year of each new regime. Each earlier regime has a `regime_productivity`."""
    variations: list[dict[str, Any]] = Field(default_factory=list)
    """Anything else that varies by year: names, or tables with a `name` and its keys."""
    depletion_bounds: list[Number] | None = None
    """`[low, high]`: each catch year adds −500 d² to the log density, where d is the distance of ln P outside them."""
    soft_bounds: dict[str, list[Number]] | None = None
    """The same for parameters, as `{ process_sd = [0, 0.2] }`."""

    defaults: Literal["spmframe", "jabba", "spict"] = "spmframe"
    """`"jabba"` takes JABBA's for whatever is not stated, and `"spict"` takes SPiCT's, in continuous time."""
    harvest_label: Literal["H", "F"] = "H"
    """The letter of the harvest rate in tables and plots, and nothing else. In continuous time the default is `"F"`."""
    time: Literal["annual", "continuous"] = "annual"
    """`"continuous"` has steps within the year, uncertain catches, and fishing mortality as a state."""
    steps_per_year: Annotated[int, Field(strict=True, ge=1)] | None = None
    """In continuous time, 16 unless given. Each interval should hold a whole number of steps, so take 12 or 24 for
    monthly catches."""
    reference_points: Literal["deterministic", "stochastic"] | None = None
    """In continuous time, the set that status and advice are against: `"deterministic"`, or with `defaults = "spict"`,
    `"stochastic"`."""
    advice_interval: list[Number] | None = None
    """In continuous time, `[from, to]` in decimal years, for the ICES rule's TAC. Unless given, it is the first
    calendar year after the data."""
    priors: dict[str, Any] = Field(default_factory=dict)
    """By parameter, such as `K`, `r`, `initial_depletion`, `process_sd`, `observation_sd` or `q`: a number, which fixes
    it, or a table with a `family` and its arguments. `Fit.priors()` lists all that a model has."""

    @classmethod
    def _in_place_of(cls, key: str) -> str:
        if key in USUAL_PARAMETERS:
            return f"It is a parameter, and belongs among the priors, where a number fixes it: priors.{key}."
        return super()._in_place_of(key)

    @field_validator("timing", mode="before")
    @classmethod
    def _refuse_months(cls, timing: Any) -> Any:
        for each in timing.values() if isinstance(timing, Mapping) else [timing]:
            if isinstance(each, int | float) and each >= 1:
                raise InputError(f"got {each}, but it is a fraction of the year, less than 1: 0.5 is 1 July.")
        return timing

    @model_validator(mode="before")
    @classmethod
    def _fill_implied(cls, options: Any) -> Any:
        return _implied(options) | dict(options) if isinstance(options, Mapping) else options

    @field_validator("priors", mode="before")
    @classmethod
    def _plain_priors(cls, priors: Any) -> Any:
        return _plain(priors) if isinstance(priors, Mapping) else priors

    @field_validator("variations", mode="before")
    @classmethod
    def _plain_variations(cls, variations: Any) -> Any:
        form = 'a list of names or tables, such as [{ name = "q_blocks", indices = ["cpue"], starts = [1990] }]'
        listed = variations if isinstance(variations, list | tuple) else [None]
        tables = [{"name": each} if isinstance(each, str) else each for each in listed]
        if not all(isinstance(each, Mapping) and isinstance(each.get("name"), str) for each in tables):
            raise InputError(f"got {variations!r}, but it must be {form}.")
        return _plain(tables, "an option is a number, text, or a list or table of those")

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> "Model":
        named = [name for key in self.priors for name in members(key)]
        for name in (name for name in named if named.count(name) > 1):
            raise InputError(f"There are two priors on {name}, as a joint prior counts for each it lists. Keep one.")
        for sd, variance in ERROR_FORMS.items():
            if {sd, variance} <= self.stated:
                raise InputError(f"There are priors on both {sd} and {variance}. Keep one.")
        if self.process == "none" and self.process_start is not None:
            raise InputError('process_start has no meaning with process = "none". Remove one of them.')
        if self.shared_variance and self.variance_groups:
            raise InputError("shared_variance puts all indices in one group. Remove it, or variance_groups.")
        if bool(self.regime_starts) != (self.productivity == "regimes"):
            raise InputError('productivity = "regimes" and regime_starts = [YEAR, ...] go together. Give both.')
        if self.smoother_cv is not None and self.missing_se is not None:
            raise InputError("smoother_cv replaces every standard error, so missing_se has no effect. Remove one.")
        bounds = {f"soft_bounds.{name}": pair for name, pair in (self.soft_bounds or {}).items()}
        bounds |= {} if self.advice_interval is None else {"advice_interval": self.advice_interval}
        for key, pair in (bounds | {"depletion_bounds": self.depletion_bounds or [0, 1]}).items():
            if len(pair) != 2 or pair[0] >= pair[1]:
                raise InputError(f"{key} must be [low, high], with low below high, not {pair}.")
        return self

    @model_validator(mode="after")
    def _refuse_other_time(self) -> "Model":
        if self.defaults == "spict" and self.time == "annual":
            raise InputError('defaults = "spict" is a model in continuous time. Remove it, or time = "annual".')
        for key in (key for key in IN_CONTINUOUS_TIME if self.time == "annual" and getattr(self, key) is not None):
            raise InputError(f'{key} has no meaning with annual steps. Add time = "continuous", or remove it.')
        return self

    @property
    def stated(self) -> set[str]:
        """The names that have a prior, alone or jointly."""
        return {name for key in self.priors for name in members(key)}

    def replace(self, **changes: Any) -> "Model":
        """A copy with other options. `priors` are merged with the present ones.

        A prior of None is removed. One on an sd displaces one on its variance, and the reverse; a joint one displaces
        those on its parameters.
        """
        new = changes.pop("priors", {})
        other_form = ERROR_FORMS | {variance: sd for sd, variance in ERROR_FORMS.items()}
        named = {name for key, prior in new.items() if prior is not None or "," not in key for name in members(key)}
        kept = {
            key: prior for key, prior in self.priors.items() if key not in named and other_form.get(key) not in named
        }
        priors = {name: prior for name, prior in (kept | new).items() if prior is not None}
        options: dict[str, Any] = self.to_dict() | changes | {"priors": priors}
        return Model(**options)

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON values. `Model(**that)` is this model."""
        found = self.model_dump(mode="json", exclude_defaults=True)
        implied = _implied(found)
        changed = {key: getattr(self, key) for key, value in implied.items() if getattr(self, key) != value}
        return {key: value for key, value in found.items() if key not in implied} | changed

    def to_toml(self) -> str:
        """The [model] and [priors] tables of an assessment file."""
        options: dict[str, Any] = {"dynamics": self.dynamics} | self.to_dict()
        priors = options.pop("priors", {})
        return "\n".join(["[model]", *_lines(options), "", "[priors]", *_lines(priors), ""])

    def __str__(self) -> str:
        return self.to_toml()

    def __repr__(self) -> str:
        options = {"dynamics": self.dynamics} | self.to_dict()
        return f"Model({', '.join(f'{key}={value!r}' for key, value in options.items())})"


def _implied(options: Mapping[str, Any]) -> dict[str, str]:
    """The defaults that other options change."""
    if options.get("defaults") == "spict":
        return {"time": "continuous", "dynamics": "pella_tomlinson", "harvest_label": "F"}
    return {"harvest_label": "F"} if options.get("time") == "continuous" else {}


def sd_name(name: str) -> str:
    """An error term is reported as its sd, however its prior was stated."""
    return next((sd for sd, variance in ERROR_FORMS.items() if variance == name), name)


def members(key: str) -> list[str]:
    """The parameters that a key of `priors` names: one, or for a joint prior several, as in "r, K"."""
    return [name.strip() for name in key.split(",")] if "," in key else [key]


def _plain(value: Any, form: str = "a prior is a number, or a table with a family and its arguments") -> Any:
    """Tables with text keys, lists and Python numbers: what survives TOML and JSON unchanged."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each, form) for key, each in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(each, form) for each in value]
    if not isinstance(value, str | int | float) or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"got {value!r}, but {form}.")
    # JSON has no infinity, and no bound that a density can reach is this far out.
    return math.copysign(1e300, value) if isinstance(value, float) and math.isinf(value) else value


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [tomli_w.dumps({key: 0}).removesuffix("0\n") + inline(value) for key, value in table.items()]


def inline(value: Any) -> str:
    """A value in TOML, on one line."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_lines(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")
