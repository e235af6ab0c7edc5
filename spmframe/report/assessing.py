"""The whole assessment, from a file to a report."""

import os
from pathlib import Path

from spmframe.assessment import Assessment, read_assessment
from spmframe.errors import InputError, within_memory
from spmframe.fitting import fit
from spmframe.progress import Progress, progress_display
from spmframe.report.findings import Findings, analyse
from spmframe.report.folder import check_folder
from spmframe.report.planning import check_plan


def assess(
    assessment: Assessment | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    cores: int | None = None,
    progress: bool | Progress = True,
) -> Findings:
    """Fit, diagnose and project, and write report.html, fit.nc, tables/ and figures/ into the folder `out`.

    `assessment` is an Assessment, or the path of an assessment file or a data file. Everything is written even if
    the fit did not converge: see `Findings.converged`.
    """
    if isinstance(assessment, str | os.PathLike):
        assessment = read_assessment(assessment)
    if not isinstance(assessment, Assessment):
        raise InputError(f"Expected a path or an Assessment(stock, model), and got {type(assessment).__name__}.")
    check_plan(assessment)
    check_folder(Path(out))
    with progress_display(progress) as report, within_memory("assessing"):
        options = assessment.fit_options.model_dump()
        main = fit(
            assessment.stock,
            assessment.model,
            cores=cores,
            progress=lambda text, done: report(text, 0.1 * done),
            **options,
        )
        found = analyse(assessment, main, cores, report)
        # Matplotlib takes a second to import, which bad input should not wait for.
        from spmframe.report.writing import write_report

        write_report(found, Path(out), report)
    return found
