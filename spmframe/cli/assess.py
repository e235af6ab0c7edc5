"""spmframe assess"""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spmframe.cli import inputs
from spmframe.errors import InputError

if TYPE_CHECKING:
    from spmframe.assessment import Assessment

SOURCE = "A data file or an assessment file (.toml), of one stock or many; a folder of those; a fit.nc; or 'example'."


def assess(
    source: Annotated[str, typer.Argument(metavar="INPUT", help=SOURCE)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write report.html, fit.nc, tables and figures here.")],
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    sampler: inputs.SamplerName = None,
    seed: inputs.Seed = None,
    min_ess: inputs.MinEss = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Of many stocks, assess this many at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Assess many stocks on this Dask cluster.")
    ] = None,
) -> None:
    """Fit, run the diagnostics, hindcasts and projections, and write a report.

    Many stocks get a report each, and one table and one Kobe plot of them all. A stopped run of many resumes.
    """
    keys = inputs.flag_keys(index, se, settings)
    fitting: dict[str, Any] = {"sampler": sampler, "seed": seed, "min_ess": min_ess}
    from spmframe.assessment.file import is_saved_fit

    if is_saved_fit(source):
        flags = {"index": index, "se": se, "set": settings or None, "workers": workers, "scheduler": scheduler}
        flags |= fitting
        _refuse({f"--{name.replace('_', '-')}": each for name, each in flags.items()}, f"{source} is fitted already")
        return _assess_one(source, out)
    if source != "example" and Path(source).is_dir():
        _refuse({"--index": index, "--se": se}, f"{source} is a folder, in which each file names its own data")
    elif assessment := _one_stock(source, keys):
        _refuse({"--workers": workers, "--scheduler": scheduler}, f"it is for many stocks, and {source} holds one")
        return _assess_one(assessment.fitted_with(fitting), out)
    return _assess_many(source, out, keys, fitting | {"workers": workers, "scheduler": scheduler})


def _refuse(flags: dict[str, object], reason: str) -> None:
    for flag in (flag for flag, value in flags.items() if value is not None):
        raise InputError(f"{flag} has no effect here: {reason}. Leave it out.")


def _one_stock(source: str, keys: dict[str, Any]) -> "Assessment | None":
    from spmframe.assessment.file import read_recipe

    with redirect_stdout(sys.stderr):
        return read_recipe(source, **keys).if_one_stock()


def _assess_one(assessment: "Assessment | str", out: Path) -> None:
    with redirect_stdout(sys.stderr):
        inputs.warn_of_plugins()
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


def _assess_many(source: str, out: Path, keys: dict[str, Any], options: dict[str, Any]) -> None:
    from spmframe.assessment.file import checked_keys
    from spmframe.overview import assess_many

    # A key such as seed must not pass for the argument of that name.
    checked_keys({"catch": source} | keys)
    try:
        with redirect_stdout(sys.stderr):
            inputs.warn_of_plugins()
            overview = assess_many(source, out, progress=sys.stderr.isatty() or _log, **options, **keys)
    except KeyboardInterrupt:
        print(f"Stopped. The finished stocks are in {out}; the same command resumes.", file=sys.stderr)
        raise typer.Exit(inputs.INTERRUPTED) from None
    print(overview)
    if not overview.converged:
        raise typer.Exit(inputs.SOME_FAILED if overview.failures else inputs.NOT_CONVERGED)


def _log(message: str, fraction: float) -> None:
    print(message, file=sys.stderr, flush=True)
