"""The whole assessment, from a file or a fit to a report."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spmframe.assessment import Assessment
from spmframe.data import Stock
from spmframe.errors import within_memory
from spmframe.fitting import fit
from spmframe.model import Model
from spmframe.progress import Progress, progress_display
from spmframe.report.analysing import analyse
from spmframe.report.findings import MAIN, Findings
from spmframe.report.folder import check_folder
from spmframe.report.planning import check_plan
from spmframe.report.subjects import to_assess
from spmframe.results.fit import Fit


def assess(
    assessment: Fit | Assessment | Stock | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    plan: Mapping[str, Any] | None = None,
    alternatives: Mapping[str, Model | Fit] | None = None,
    cores: int | None = None,
    progress: bool | Progress = True,
) -> Findings:
    """Fit, diagnose and project, and write report.html, commission.xlsx, fit.nc, tables/ and figures/ into `out`.

    - `assessment` is the path of an assessment file or a data file; a Stock or an Assessment; or a Fit or its file.
      A Fit is not fitted again, and gives its sampler, seed and `min_ess` to the peels, hindcasts and other runs.
    - `plan` has keys of the table [assess], such as {"limits": ["0.4 Bmsy"]}. They override a file's.
    - `alternatives` names other models of the stock to compare and average with, each a Model or its Fit.

    Everything is written even if the fit did not converge: see `Findings.converged`.
    """
    assessment, fitted = to_assess(assessment, plan, alternatives)
    check_plan(assessment)
    check_folder(Path(out))
    with progress_display(progress) as report, within_memory("assessing"):
        main = fitted.pop(MAIN, None) or fit(
            assessment.stock,
            assessment.model,
            cores=cores,
            progress=lambda text, done: report(text, 0.1 * done),
            **assessment.fit_options.model_dump(),
        )
        found = analyse(assessment, main, cores, report, fitted)
        # Matplotlib takes a second to import, which bad input should not wait for.
        from spmframe.report.writing import write_report

        write_report(found, Path(out), report)
    found.report = Path(out, "report.html")
    return found
