"""The states along the grid, and what is reported of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from spmframe.model.equations.continuous.density import Setting, series_sd, series_term
from spmframe.model.equations.continuous.step import CATCH, FineState, expected_step, increments
from spmframe.model.equations.continuous.structure import FineData, FineStructure
from spmframe.numerics import Array, jax, jnp

Noise = Callable[[FineState, Any], tuple[FineState, Array]]
"""From a state before its noise, and that point's inputs, to the state with it and the noises' sum of squares."""


class Path(NamedTuple):
    """What is reported of a draw, on the natural scale.

    `scalars` have the parameters, the reference points and current status, and `labelled` the vectors of parameters.
    `fitted` and `sd` are by kind of series. `by_point` has P, F, and F with the season averaged out.
    """

    free: Array
    scalars: dict[str, Array]
    labelled: dict[str, Array]
    by_year: dict[str, Array]
    fitted: dict[str, Array]
    sd: dict[str, Array]
    advice_catch: Array
    by_point: dict[str, Array]


def run(structure: FineStructure, setting: Setting, noise: Noise, inputs: Any) -> tuple[FineState, Array]:
    """Each place of the state by point, and the noises' sum of squares."""

    def advance(carried: tuple[FineState, Array], each: Any) -> tuple[tuple[FineState, Array], FineState]:
        state, squares = noise(carried[0], each[1])
        later = expected_step(structure.parameters.laws, state, each[0], setting.values.scalars)
        return (later, carried[1] + squares), state

    first = (*setting.start, *(jnp.zeros(()) for _ in setting.moments.kept))
    (_, squares), states = jax.lax.scan(advance, (first, jnp.zeros(())), (setting.moments, inputs))
    return states, squares


def reported(structure: FineStructure, data: FineData, free: Array, setting: Setting, states: Sequence[Array]) -> Path:
    values, marks, points = setting.values, data.marks, setting.points
    size, depletion, level = values.scalars["K"], jnp.exp(states[0]), jnp.exp(states[1])
    rate, averaged = setting.moments.fishing * level, data.steps.fishing * level * setting.mean_season

    def biomass(at: Array) -> dict[str, Array]:
        return {"depletion": depletion[at], "B": size * depletion[at], "B_Bmsy": size * depletion[at] / points["Bmsy"]}

    def within_years(by_point: Array) -> Array:
        totals = (jnp.cumsum(by_point) - by_point)[marks.years]
        return jnp.append(jnp.diff(totals), 0.0)

    mortality, catch = increments(tuple(states), setting.moments)
    mean_rate = within_years(mortality) / within_years(data.steps.length)
    by_year = biomass(marks.years) | {"H": mean_rate, "H_Hmsy": mean_rate / points["Hmsy"]}
    by_year |= {"F": averaged[marks.years], "F_Fmsy": averaged[marks.years] / points["Hmsy"]}
    now = biomass(marks.last) | {"H": averaged[marks.last], "H_Hmsy": averaged[marks.last] / points["Hmsy"]}
    observed = {kind: series_term(structure, kind, each, values) for kind, each in data.readings.items()}
    return Path(
        free,
        values.scalars | points | {"initial_depletion": depletion[0]} | {f"current_{k}": x[0] for k, x in now.items()},
        values.labelled | {"q": values.q, "observation_sd": jnp.sqrt(values.observation_variance)},
        by_year | {"catch": size * within_years(catch)},
        {kind: jnp.exp(each.location(states[each.place][each.at])) for kind, each in observed.items()},
        {kind: series_sd(structure, kind, each, values) for kind, each in data.readings.items()},
        size * states[CATCH][marks.advice][1],
        {"depletion": depletion, "H": rate, "F": averaged},
    )
