"""The tables, figures and report that a result, a study or an analysis leaves in its folder."""

import csv
import io
import json
import math
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError, import_extra
from jaxtruss.evidence.full_analysis import analyze
from jaxtruss.io.exports.solved import vector_for
from jaxtruss.io.report.calculation import analysis_contents
from jaxtruss.io.report.folder import ANALYSIS_FILE, fill, refuse_for_analysis
from jaxtruss.io.report.page import Image, page
from jaxtruss.io.report.result_sections import result_contents
from jaxtruss.io.report.sheet import FOLDER, Sheet
from jaxtruss.io.report.study_sections import Contents, Part, Picture, study_contents
from jaxtruss.io.tables.inert_text import csv_text
from jaxtruss.problems.problem import Problem
from jaxtruss.run.results import Result, strict_json
from jaxtruss.run.table import Table
from jaxtruss.studies.jobs import slug, to_stderr
from jaxtruss.studies.paper.table import PaperTable
from jaxtruss.studies.paper.typeset import document
from jaxtruss.studies.study_result import StudyResult
from jaxtruss.trusses.problem import TrussProblem

REPORT_FILE, PAPER = "report.html", "paper"
_DOTS_PER_INCH = 150

Files = dict[str, str | bytes]


def write_report(
    results: Result | StudyResult | Problem,
    folder: str | PathLike[str],
    *,
    design: Any = None,
    reference: str | None = None,
    figures: bool = True,
) -> Path:
    """Write report.html, the CSV, LaTeX and Markdown tables, and the figures as PDF and PNG.

    Of a truss and a `design` (`{name: value}`, a vector or a file), it is the calculation that
    `jaxtruss analyze --out` writes. Without the extra `plot`, all but the figures is written.

    A study also gets a paper's tables, in `paper/`. They count the wins, ties and losses of the
    algorithm labelled `reference`, by default the first.
    """
    folder = Path(folder)
    if reference is not None and not isinstance(results, StudyResult):
        raise InputError("only a study has a reference algorithm; leave out reference")
    if isinstance(results, Problem):
        refuse_for_analysis(folder, design)
        x = vector_for(results, design)
        return write_analysis(results, x, analyze(results, x), folder, design, figures=figures)
    if design is not None:
        raise InputError("a result has its own design; to report another, give the problem")
    contents = (
        result_contents(results)
        if isinstance(results, Result)
        else study_contents(results, reference)
    )
    fill(folder, _files(contents, figures))
    return folder / REPORT_FILE


def write_analysis(
    problem: Problem, x: Any, analysis: dict[str, Any], folder: Path, *inputs: object, figures: bool
) -> Path:
    """`analysis` is what `analyze` gave for `x`. None of the paths in `inputs` is replaced."""
    if not isinstance(problem, TrussProblem):
        raise InputError(f"{problem.name} is not a truss, so it has no calculation to write")
    if problem.is_altered:
        raise InputError("a calculation quotes the truss's file; change that, and not by replace")
    record = strict_json(analysis | {"design": problem.design(x)})
    files = {
        ANALYSIS_FILE: json.dumps(record, allow_nan=False) + "\n",
        **_files(analysis_contents(problem, x, analysis), figures),
    }
    refuse_for_analysis(folder, *inputs, names=files)
    fill(folder, files)
    return folder / REPORT_FILE


def _files(contents: Contents, figures: bool) -> Files:
    """All are made before any is written, with the page last."""
    files: Files = {f"{name}.csv": csv_of(table) for name, table in contents.data.items()}
    sections: dict[str, list[Part]] = {heading: [] for heading in contents.sections}
    for heading, parts in contents.sections.items():
        for part in parts:
            if not isinstance(part, Sheet):
                sections[heading].append(part)
            elif part.rows:
                sections[heading].append(part.brief())
                if part.name:
                    files[f"{FOLDER}/{part.name}.csv"] = csv_of(part)
    parts = [part for section in sections.values() for part in section]
    tables = [
        p for p in parts if isinstance(p, Table) and not (isinstance(p, Sheet) and p.is_prose)
    ]
    files["tables.tex"] = "\n".join(table.to_latex() for table in tables)
    files["tables.md"] = "\n".join(table.to_markdown() for table in tables)
    files |= _paper_files(contents.paper)
    images = drawn(parts, files) if figures else {}
    return files | {REPORT_FILE: page(contents._replace(sections=sections), images)}


def _paper_files(tables: Sequence[PaperTable]) -> Files:
    latex = {table.printed.name: table.to_latex() for table in tables}
    files: Files = {f"{PAPER}/{table.printed.name}.csv": csv_of(table) for table in tables}
    files |= {f"{PAPER}/{name}.tex": source for name, source in latex.items()}
    return files | ({f"{PAPER}/all.tex": document(latex.values())} if tables else {})


def csv_of(table: Table) -> str:
    """Numbers keep every digit. A missing one is left empty."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float) and math.isnan(value):
            return None
        return csv_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in (table.columns, *table.rows))
    return text.getvalue()


def _can_draw() -> bool:
    try:
        import_extra("matplotlib", "plot")
    except InputError as error:
        to_stderr(f"The report has no figures: {error}")
        return False
    return True


def drawn(parts: list[Part], files: Files) -> dict[Picture, Image]:
    """The pictures among `parts`, which are also added to `files`."""
    if not _can_draw():
        return {}
    from matplotlib import rc_context

    images: dict[Picture, Image] = {}
    names: set[str] = set()
    for part in parts:
        if not isinstance(part, Picture):
            continue
        name = slug(part.name)
        name = f"{name}-{len(names)}" if name in names else name
        names.add(name)
        png, pdf = io.BytesIO(), io.BytesIO()
        try:
            # Journals refuse Type 3 fonts. A glyph that the font lacks is no news to the user.
            with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings(action="ignore"):
                figure = part.draw()
                figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
                figure.set_layout_engine("none")  # the first drawing has settled the layout
                figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        except InputError as error:
            to_stderr(f"No figure {name}: {error}")
            continue
        files |= {f"figures/{name}.png": png.getvalue(), f"figures/{name}.pdf": pdf.getvalue()}
        pixels = int.from_bytes(png.getvalue()[16:20])  # the width, in the PNG's header
        images[part] = Image(png.getvalue(), pixels * 96 // _DOTS_PER_INCH)
    return images
