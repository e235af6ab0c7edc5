"""Writing the report: one self-contained page, with each of its tables and figures as a file."""

import base64
import warnings
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from spmframe import files
from spmframe.assessment import Assessment
from spmframe.diagnostics.fits import is_average, is_continuous
from spmframe.errors import InputError
from spmframe.model.specification.options import inline
from spmframe.progress import Progress
from spmframe.report import wording
from spmframe.report.blocks import Block, Plot, Table, for_file, for_page
from spmframe.report.checklist import checklist
from spmframe.report.commission import page
from spmframe.report.commission.sheets import Sheet
from spmframe.report.findings import Findings
from spmframe.report.folder import CONTENTS, WORKBOOK, earlier_files
from spmframe.report.rendering import image
from spmframe.report.sections import SECTIONS
from spmframe.results.fit import Fit


class Writer:
    """Writes blocks to their files, and gives back what the page needs of each. `contents` lists the files."""

    def __init__(self, found: Findings, folder: Path) -> None:
        self.found, self.folder = found, folder
        self.contents = {"report.html": "The report.", "fit.nc": "The main model's fit."}

    def write(self, block: Block) -> dict[str, Any]:
        if isinstance(block, str):
            return {"kind": "text", "text": block}
        if isinstance(block, Sheet):
            return {"kind": "sheet", "html": page.table(block)}
        return self._table(block) if isinstance(block, Table) else self._plot(block)

    def _table(self, table: Table) -> dict[str, Any]:
        name, fit = f"tables/{table.name}.csv", self.found.fit
        files.write_text(self.folder / name, files.csv_text(for_file(fit, table.frame)))
        self.contents[name] = table.caption
        cells = {} if table.place == "file" else for_page(fit, table.frame if table.shown is None else table.shown)
        return {"kind": table.place, "caption": table.caption, "file": name, **cells}

    def _plot(self, plot: Plot) -> dict[str, Any]:
        try:
            figure = plot.draw()
        except InputError as refusal:
            return self.write(f"The figure '{plot.name}' was not drawn. {refusal}")
        form = self.found.assessment.plan.figure_format
        with warnings.catch_warnings():
            # Matplotlib warns at every use of a letter that no font has. The box in its place says enough.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            png = image(figure, "png")
            name = f"figures/{plot.name}.{form}"
            files.write_bytes(self.folder / name, png if form == "png" else image(figure, form))
        self.contents[name] = plot.caption
        return {"kind": "figure", "caption": plot.caption, "file": name, "png": base64.b64encode(png).decode()}


def write_report(found: Findings, folder: Path, report: Progress) -> None:
    """All of it or none. An earlier report's files that this one lacks are removed: they would pass for its own."""
    with files.together(folder, earlier_files(folder)) as scratch:
        _write(found, scratch, report)


def _write(found: Findings, folder: Path, report: Progress) -> None:
    writer, checks, sections = Writer(found, folder), checklist(found), {}
    found.fit.save(folder / "fit.nc")
    found.commission_tables().save(folder / WORKBOOK)
    writer.contents[WORKBOOK] = "The tables for the commission."
    if is_average(found.basis):
        found.basis.save(folder / "average.nc")
        writer.contents["average.nc"] = "The models' average."
    writer.write(Table("checklist", "The checklist of diagnostics.", pd.DataFrame(checks), "file"))
    for done, (title, section) in enumerate(SECTIONS.items()):
        report(f"Writing: {title}", 0.8 + 0.2 * done / len(SECTIONS))
        if blocks := [writer.write(block) for block in section(found)]:
            sections[title] = blocks
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spmframe.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    text = environment.get_template("report.html.jinja").render(
        stock=found.fit.stock,
        dynamics=", ".join(dict.fromkeys(each.model.dynamics for each in found.basis.members)),
        time=" in continuous time" * is_continuous(found.basis),
        series=wording.data_sentence(found.fit),
        cautions=wording.cautions(found),
        status=wording.status_sentence(found.basis, found.information),
        summary=[*wording.summary(found), wording.basis_sentence(found)],
        checks=checks,
        sections=sections,
        **_record(found, writer),
    )
    files.write_text(folder / "report.html", text)
    listing = pd.DataFrame(writer.contents.items(), columns=["file", "content"])
    files.write_text(folder / CONTENTS, files.csv_text(listing))


def _record(found: Findings, writer: Writer) -> dict[str, Any]:
    """All that is needed to repeat the assessment."""
    assessment = found.assessment
    priors = pd.concat({name: each.priors() for name, each in found.fits.items()}, names=["model"])
    priors = priors if len(found.fits) > 1 else priors.droplevel("model")
    versions = {name: version for each in found.fits.values() for name, version in each.versions.items()}
    versions |= {name: metadata.version(name) for name in ("arviz-stats", "matplotlib", "pandas", "scikit-misc")}
    plan = assessment.plan.model_dump(exclude_none=True, exclude=set() if found.sensitivity else {"sensitivity"})
    settings = {"fit": assessment.fit_options.model_dump(), "assess": plan}
    tables = [
        Table("priors", "The priors. A number is a fixed value; a default was not stated by the analyst.", priors),
        Table("versions", "Versions.", pd.DataFrame(versions.items(), columns=["software", "version"]), "file"),
    ]
    return {
        "record": [writer.write(table) for table in tables],
        "models": {name: each.model.to_toml() for name, each in found.fits.items()},
        "settings": {table: {key: inline(value) for key, value in keys.items()} for table, keys in settings.items()},
        "seed": found.fit.seed,
        "samplers": {name: _sampler(each) for name, each in found.fits.items() if _is_unusual(each, assessment)},
        "versions": versions,
    }


def _is_unusual(fit: Fit, assessment: Assessment) -> bool:
    """A fit that the user made may have had settings that [fit] does not give."""
    own = {"sampler": fit.sampler, "seed": fit.seed, "min_ess": int(fit.attrs["min_ess"])}
    return bool(fit.sampler_options) or own != assessment.fit_options.model_dump()


def _sampler(fit: Fit) -> str:
    options = ", ".join(f"{key}={value!r}" for key, value in fit.sampler_options.items())
    return f"{fit.sampler}{f' ({options})' if options else ''}, with seed {fit.seed} and min_ess {fit.attrs['min_ess']}"
