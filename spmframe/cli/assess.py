"""spmframe assess"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from spmframe.cli import inputs


def assess(
    source: inputs.Input,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write report.html, fit.nc, tables and figures here.")],
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    sampler: inputs.SamplerName = None,
    seed: inputs.Seed = None,
    min_ess: inputs.MinEss = None,
) -> None:
    """Fit, run the diagnostics, hindcasts and projections, and write a report."""
    from contextlib import redirect_stdout

    with redirect_stdout(sys.stderr):
        assessment = inputs.load(source, index, se, settings, sampler=sampler, seed=seed, min_ess=min_ess)
        from spmframe import report
        from spmframe.diagnostics.acceptance import FAILED
        from spmframe.report import wording
        from spmframe.report.checklist import checklist

        found = report.assess(assessment, out)
    sys.stderr.writelines(f"Note: {notice}\n" for notice in found.fit.notices)
    cautions = wording.cautions(found)
    sys.stderr.writelines(f"Warning: {each}\n" for each in found.basis.warnings if each not in cautions)
    sys.stderr.writelines(f"Not done: {title}. {reason}\n" for title, reason in found.skipped.items())
    failed = ", ".join(check.check for check in checklist(found) if check.result == FAILED)
    print(
        *cautions,
        wording.status_sentence(found.basis, found.information),
        *wording.summary(found),
        sep="\n",
    )
    print(f"Failed diagnostics: {failed or 'none'}.", f"Wrote {out / 'report.html'}", sep="\n")
    if not found.converged:
        raise typer.Exit(inputs.NOT_CONVERGED)
