"""spmframe fit"""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from spmframe.cli import inputs


def fit(
    source: inputs.Input,
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    sampler: inputs.SamplerName = None,
    seed: inputs.Seed = None,
    min_ess: inputs.MinEss = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write fit.nc and summary.csv here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Fit a model, and print the stock's status."""
    from contextlib import redirect_stdout

    from spmframe import files, fitting

    # Standard output is for the result alone, whatever a plugin prints.
    with redirect_stdout(sys.stderr):
        assessment = inputs.load(source, index, se, settings, sampler=sampler, seed=seed, min_ess=min_ess)
        if out is not None:
            files.check_replaceable(out, ["fit.nc", "summary.csv"])
        result = fitting.fit(assessment.stock, assessment.model, **assessment.fit_options.model_dump())
    summary = result.to_dict() if as_json else {}
    print(json.dumps(summary, indent=2) if as_json else result)
    if as_json:
        for label, lines in (
            ("Note", result.notices),
            ("Warning", result.warnings),
            ("Caution", summary["cautions"]),
            ("Not converged", result.failures),
        ):
            sys.stderr.writelines(f"{label}: {line}\n" for line in lines)
    if out is not None:
        with files.together(out) as scratch:
            result.save(scratch / "fit.nc")
            files.write_text(scratch / "summary.csv", files.csv_text(result.summary().reset_index()))
        if (out / "report.html").exists():
            print(f"Warning: {out / 'report.html'} and its tables are not of this fit.", file=sys.stderr)
    if not result.converged:
        raise typer.Exit(inputs.NOT_CONVERGED)
