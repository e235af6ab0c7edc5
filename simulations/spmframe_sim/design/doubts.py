"""What a study states that was likely not meant."""

from collections.abc import Iterator, Mapping
from typing import Any

# By key, the value from which a fraction or a multiple looks like a percentage.
DOUBTFUL = {"q_creep": 0.5, "limit": 10, "max_increase": 5, "overrun": 10, "target": 10, "threshold": 10, "floor": 10}
DOUBTFUL |= {"r": 4, "initial_depletion": 2, "observation_sd": 2, "process_sd": 2, "recruitment_sd": 3, "noise": 3}
# An overrun is a factor, and a largest increase is a share. In these ranges, each looks like the other.
AS_A_SHARE, AS_A_FACTOR = (0, 0.5), (1, 1.5)


def slips(study: Mapping[str, Any]) -> Iterator[str]:
    """From the study's stored description. Each is allowed, since an extreme can be a test."""
    for place, table in _tables(study):
        numbers = {key: each for key, each in table.items() if isinstance(each, int | float)}
        for key, value in numbers.items():
            if key in DOUBTFUL and value >= DOUBTFUL[key]:
                yield f"In {place}, {key} is {value:g}, or {100 * value:g}%. For {value:g}%, write {value / 100:g}."
        if AS_A_SHARE[0] < (value := numbers.get("overrun", 1)) < AS_A_SHARE[1]:
            yield (
                f"In {place}, overrun is {value:g}, so only {100 * value:g}% of the quota is caught. "
                f"For {100 * value:g}% over it, write {1 + value:g}."
            )
        if AS_A_FACTOR[0] < (value := numbers.get("max_increase", 0)) <= AS_A_FACTOR[1]:
            yield (
                f"In {place}, max_increase is {value:g}, a rise of {100 * value:g}%. "
                f"For {100 * (value - 1):g}%, write {value - 1:g}."
            )


def _tables(study: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for name, each in study["scenarios"].items():
        yield f"the scenario {name}", each.get("faults") or {}
        # A plugin's options may have the same names, and other meanings.
        if each.get("operating_model") in ("production", "age_structured"):
            yield f"the truth of {name}", each["truth"].get("priors", each["truth"])
    yield "management", study.get("management") or {}
    for name, each in study.get("procedures", {}).items():
        yield f"the procedure {name}", each | (each["options"] if each["rule"] == "ramp" else {})
