"""The entry point: the `simulate` command and the built-in components. It is imported even for `spmframe --help`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from spmframe.registry import hookimpl

INTERRUPTED = 130


def simulate(
    study: Annotated[str, typer.Argument(help="A study file, a ready study such as self-test, or a fit.nc to test.")],
    out: Annotated[Path, typer.Option(help="The folder for the results. A stopped study resumes there.")],
    replicates: Annotated[
        int | None, typer.Option(help="Replicates of each scenario, in place of the study's.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Run on this many processes.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on the Dask cluster at this address.")] = None,
    rules: Annotated[
        bool, typer.Option("--rules", help="Compare harvest rules for the stock of a fit.nc or an assessment file.")
    ] = False,
) -> None:
    """Test estimators against simulated truths, or harvest rules in a closed loop."""
    import spmframe
    from spmframe_sim.running.loop_results import LoopResults
    from spmframe_sim.running.rules_study import write_rules_study
    from spmframe_sim.running.runner import run_study

    try:
        source = (
            write_rules_study(study, out)
            if rules
            else spmframe.load_fit(study)
            if study.lower().endswith(".nc")
            else study
        )
        results = run_study(source, out, replicates=replicates, workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        typer.echo(f"Stopped. The finished replicates are in {out}; the same command resumes.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    table = "performance.csv" if isinstance(results, LoopResults) else "metrics.csv"
    typer.echo(f"{results!r}\nThe metrics are in {out / table}, and the report is {out / 'report.html'}.")
    if rules:
        typer.echo(f"To change or tune a procedure, edit {source}, and run that with another --out.")
    if len(failures := results.failures()):
        by, what = (
            ("procedure", "decision had no answer")
            if "procedure" in failures
            else ("estimator", "fit failed or did not converge")
        )
        first = (failures.sort_values("status", kind="stable") if "status" in failures else failures).iloc[0]
        typer.echo(f"{out / 'failures.csv'} says why each {what}. One, of {first[by]}: {first['reason']}", err=True)


@hookimpl
def spmframe_commands() -> list[Callable[..., None]]:
    return [simulate]


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_sim.management.methods import Function
    from spmframe_sim.management.rules import RULES
    from spmframe_sim.operating.age_structured import AgeStructured
    from spmframe_sim.operating.posterior import Posterior
    from spmframe_sim.operating.production import Production
    from spmframe_sim.scoring.standard import STANDARD

    return [Production, Posterior, AgeStructured, Function, *RULES, *STANDARD.values()]
