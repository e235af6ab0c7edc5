"""What a study states that was likely not meant."""

from collections.abc import Iterator, Mapping
from typing import Any

# By key, the value from which a fraction or a multiple looks like a percentage.
DOUBTFUL = {"q_creep": 0.5, "limit": 10, "max_increase": 5, "overrun": 10, "target": 10, "threshold": 10, "floor": 10}


def percentages(study: Mapping[str, Any]) -> Iterator[str]:
    """From the study's stored description. Each is allowed, since an extreme can be a test."""
    tables = {f"the scenario {name}": each.get("faults") for name, each in study["scenarios"].items()}
    tables["management"] = study.get("management")
    for name, each in study.get("procedures", {}).items():
        tables[f"the procedure {name}"] = each | (each["options"] if each["rule"] == "ramp" else {})
    for place, table in tables.items():
        for key, least in DOUBTFUL.items():
            if isinstance(value := (table or {}).get(key), int | float) and value >= least:
                yield f"In {place}, {key} is {value:g}, or {100 * value:g}%. For {value:g}%, write {value / 100:g}."
