"""What the report says, in order."""

from collections.abc import Callable

from spmframe.report.blocks import Blocks
from spmframe.report.continuous import sections as fine
from spmframe.report.findings import Findings
from spmframe.report.sections import fitting, management, other_fits

SECTIONS: dict[str, Callable[[Findings], Blocks]] = {
    "Stock status": management.status,
    "Catch advice": management.catch_advice,
    "Tables for the commission": management.for_the_commission,
    "SPiCT's conventions": fine.conventions,
    "ICES checklist": fine.ices_checklist,
    "The normal approximation and the posterior": fine.approximation,
    "Alternative models": other_fits.models,
    "Sensitivity": other_fits.sensitivity,
    "Data": fitting.data,
    "Fit to the data": fitting.fit_to_data,
    "One-step-ahead residuals": fitting.one_step_ahead,
    "Parameters": fitting.parameters,
    "Convergence": fitting.convergence,
    "Retrospective analysis": other_fits.retrospective,
    "Hindcast": other_fits.hindcast,
}
