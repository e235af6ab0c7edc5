"""What quantities are called, and their units, in figures and tables."""

from spmframe.results.fit import Fit
from spmframe.results.tables import POINT_ESTIMATE

# The customary four, chosen to differ in lightness as well as hue.
ZONE_COLOURS = {"green": "#7FCDB5", "yellow": "#FBF3A6", "orange": "#F5BE62", "red": "#DB7B6B"}
KINDS = ("deterministic", "stochastic")
IN_CATCH_UNITS: tuple[str, ...] = (
    "K",
    "MSY",
    "Bmsy",
    "B",
    "catch",
    "MSY_by_year",
    "K_by_year",
    "Bmsy_by_year",
    "current_B",
    "TAC",
    "B_unfished",
)
IN_CATCH_UNITS += tuple(f"{name}_{kind}" for name in ("MSY", "Bmsy") for kind in KINDS)


def units_of(fit: Fit, name: str) -> str:
    """The user's catch units for a quantity measured in them, and otherwise nothing."""
    return fit.stock.attrs.get("units", "") if name in IN_CATCH_UNITS else ""


def with_units(fit: Fit, text: str, name: str = "catch") -> str:
    return f"{text} ({units_of(fit, name)})" if units_of(fit, name) else text


def symbol(fit: Fit, name: str) -> str:
    """The quantity as a report writes it. A label in brackets is kept as typed."""
    letter = fit.model.harvest_label
    symbols = {
        "B": "Biomass",
        "catch": "Catch",
        "depletion": "B/K",
        "B_Bmsy": "B/Bmsy",
        "B_unfished": "B(F=0)",
        "B_Bunfished": "B/B(F=0)",
        "Bmsy_K": "Bmsy/K",
        "H": f"Fishing mortality {letter}" if fit.model.time == "continuous" else f"Harvest rate {letter}",
        "F": f"Fishing mortality {letter}",
        "F_Fmsy": f"{letter}/{letter}msy",
        "current_B": "Current biomass",
        "current_H": f"Current {letter}",
        "Hmsy": f"{letter}msy",
        "H_Hmsy": f"{letter}/{letter}msy",
        "p_overfished": "P(B < Bmsy)",
        "p_overfishing": f"P({letter} > {letter}msy)",
        "p_collapse": "P(collapse)",
        "green": "P(green)",
    }
    stem, bracket, rest = name.partition("[")
    if stem.endswith(KINDS) and (point := stem.rpartition("_"))[0] in ("MSY", "Bmsy", "Hmsy"):
        return f"{symbols.get(point[0], point[0])}, {point[2]}"
    return symbols.get(stem, stem.replace("_", " ")) + (f" [{rest}" if bracket else "")


def label(fit: Fit, name: str) -> str:
    return with_units(fit, symbol(fit, name), name)


def central_word(fit: Fit) -> str:
    return "Estimate" if POINT_ESTIMATE in fit.tree.children else "Median"


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
