"""The tables, figures and report that a result or a study leaves in its folder."""

import csv
import io
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError, import_extra
from jaxtruss.files import write_atomically
from jaxtruss.io.report.page import Image, page
from jaxtruss.io.report.result_sections import result_contents
from jaxtruss.io.report.study_sections import Contents, Picture, study_contents
from jaxtruss.io.tables.inert_text import csv_text
from jaxtruss.run.results import Result
from jaxtruss.run.table import Table
from jaxtruss.studies.jobs import CELLS, slug, to_stderr
from jaxtruss.studies.study_result import StudyResult

REPORT_FILE = "report.html"
_RECEIPT = f"{CELLS}/outputs.txt"
_DOTS_PER_INCH = 150


def write_report(
    results: Result | StudyResult, folder: str | PathLike[str], *, figures: bool = True
) -> Path:
    """Write report.html, the CSV, LaTeX and Markdown tables, and the figures as PDF and PNG.

    Without the extra `plot`, all but the figures is written.
    """
    folder = Path(folder)
    written: list[str] = []

    def write(name: str, content: str | bytes) -> None:
        write_atomically(folder / name, content)
        written.append(name)

    contents = result_contents(results) if isinstance(results, Result) else study_contents(results)
    for name, table in contents.data.items():
        write(f"{name}.csv", csv_of(table))
    parts = [part for section in contents.sections.values() for part in section]
    tables = [part for part in parts if isinstance(part, Table)]
    write("tables.tex", "\n".join(table.to_latex() for table in tables))
    write("tables.md", "\n".join(table.to_markdown() for table in tables))
    images = _draw(contents, write) if figures and _can_draw() else {}
    write(REPORT_FILE, page(contents, images))
    _remove_stale(folder, written)
    return folder / REPORT_FILE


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


def _draw(contents: Contents, write: Callable[[str, bytes], None]) -> dict[Picture, Image]:
    from matplotlib import rc_context

    images: dict[Picture, Image] = {}
    names: set[str] = set()
    for part in (part for section in contents.sections.values() for part in section):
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
        write(f"figures/{name}.png", png.getvalue())
        write(f"figures/{name}.pdf", pdf.getvalue())
        pixels = int.from_bytes(png.getvalue()[16:20])  # the width, in the PNG's header
        images[part] = Image(png.getvalue(), pixels * 96 // _DOTS_PER_INCH)
    return images


def _remove_stale(folder: Path, written: list[str]) -> None:
    """Outputs of an earlier, different run must not pass for this one's. Other files stay."""
    with suppress(OSError, ValueError):
        earlier = set((folder / _RECEIPT).read_text(encoding="utf-8").splitlines()) - set(written)
        for path in [*folder.glob("*.csv"), *folder.glob("figures/*")]:
            if path.relative_to(folder).as_posix() in earlier:
                path.unlink()
    write_atomically(folder / _RECEIPT, "\n".join(written) + "\n")
