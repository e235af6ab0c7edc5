"""From a fit or an assessment file to a study file that compares rules for its stock."""

from __future__ import annotations

from pathlib import Path

import tomli_w

import spmframe
from spmframe import Fit, InputError
from spmframe.files import check_own_report, together, write_text
from spmframe.schema import read_toml
from spmframe_sim.design.stock_rules import tables_for

STUDY, FIT = "study.toml", "truth.nc"


def write_rules_study(source: str, folder: Path) -> Path:
    """The study is written beside a copy of the fit, so that the user can change it and run it again."""
    check_own_report(folder, "a study")
    fit, file = _fit(source), folder / STUDY
    if not fit.converged:
        raise InputError(
            f"The fit of {source} did not converge, so its draws cannot serve as truths: {fit.failures[0]}"
        )
    tables = tables_for(fit, FIT)
    if not (file.exists() or (folder / FIT).exists() or (folder / "study.json").exists()):
        with together(folder) as scratch:
            fit.save(scratch / FIT)
            write_text(scratch / STUDY, tomli_w.dumps(tables))
    elif not (
        file.exists() and read_toml(file) == tables and spmframe.load_fit(folder / FIT).posterior.equals(fit.posterior)
    ):
        raise InputError(
            f"{folder} holds another study, or this one with changes. Use a new folder; or, to run a changed "
            f"{STUDY}, give that in place of {source} and leave out --rules."
        )
    return file


def _fit(source: str) -> Fit:
    if source.lower().endswith(".nc") or Path(source).is_dir():
        return spmframe.load_fit(source)
    assessment = spmframe.read_assessment(source)
    return spmframe.fit(assessment.stock, assessment.model, **assessment.fit_options.model_dump())
