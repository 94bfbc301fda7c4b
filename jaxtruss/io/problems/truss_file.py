"""A truss from a bundled name, a file or Python objects, and to a file. No JAX is needed."""

import os
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from jaxtruss.errors import DocumentError, Fault, InputError, unknown
from jaxtruss.files import write_atomically
from jaxtruss.io.problems import bundled
from jaxtruss.io.problems.census import check_census
from jaxtruss.io.results.result_file import RESULT_FILE
from jaxtruss.io.tables import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from jaxtruss.io.text.structured import SUFFIXES, document_text, format_document, parse_document
from jaxtruss.model.bulk import in_bulk
from jaxtruss.model.checks import checked_truss
from jaxtruss.model.doubts import doubts, warn
from jaxtruss.model.groups import OFF, SWITCHABLE
from jaxtruss.model.schema import Truss

Source = str | PathLike[str] | Mapping[str, Any] | Truss

DRAWING_SUFFIXES = (
    *(".dxf", ".vtu", ".vtk", ".msh", ".inp", ".obj", ".bdf", ".nas", ".fem"),
    *(".mesh", ".meshb", ".ply", ".avs", ".vol", ".mdpa", ".xdmf", ".xmf", ".med"),
)

_FORMS = f"{', '.join(SUFFIXES)} or .xlsx"


def read_truss(source: Source) -> Truss:
    """The checked truss that `source` names or holds. What is doubtful gets an `InputWarning`."""
    return read_amended(source, lambda document: document)


@in_bulk()
def read_amended(source: Source, amend: Callable[[Any], Any]) -> Truss:
    """`read_truss`, with the document amended before it is checked."""
    if not isinstance(source, str | PathLike):
        return _checked(amend(source), Path(), "", [])
    path = _locate(source)
    if path.is_dir() and (path / RESULT_FILE).is_file() and not _holds_tables(path):
        path /= RESULT_FILE
    if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _from_tables(path, amend)
    if path.suffix.lower() in TEXT_SUFFIXES:
        raise InputError(f"{path}: a problem takes several tables; give the folder that holds them")
    if path.suffix.lower() in (*DRAWING_SUFFIXES, ".dwg"):
        raise InputError(
            f"{path}: is a drawing, not yet a problem; run jaxtruss import {path} "
            f"{path.with_suffix('.json')}, then add supports and loads"
        )
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: cannot read this form; save it as {_FORMS}")
    text = document_text(path)
    check_census(text, path.suffix.lower(), path)
    document, faults = parse_document(text, path)
    if isinstance(document, dict):
        stated = document.get("format")
        if isinstance(stated, str) and stated.startswith("jaxtruss-result/"):
            document = document.get("truss")
            if not isinstance(document, dict):
                raise InputError(f"{path}: this result holds no truss; give a problem")
        document.setdefault("name", path.stem)
    return _checked(amend(document), path.parent, str(source), faults)


def _locate(source: str | PathLike[str]) -> Path:
    names = bundled.truss_names()
    if source in names:
        if os.path.isdir(source) and _holds_tables(Path(source)):
            warn(f"{source} is the bundled problem; for the folder of that name, write ./{source}")
        return bundled.truss_path(str(source))
    path = Path(source)
    if source != "" and os.path.exists(path):
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: no such file; check the path")
    raise InputError(unknown("problem", source, names))


def _holds_tables(folder: Path) -> bool:
    return any(folder.glob("[nN]odes.*"))


def _from_tables(path: Path, amend: Callable[[Any], Any]) -> Truss:
    from jaxtruss.io.tables.reader import truss_from_tables

    try:
        return truss_from_tables(path, amend)
    except DocumentError as error:
        if [fault.message[:12] for fault in error.faults] != ["nothing acts"]:
            raise
        # As an import leaves it.
        remedy = "nothing acts on the truss; fill in the table loads, and supports if it is empty"
        raise DocumentError([Fault((), remedy)], error.source) from None


def _checked(document: Any, folder: Path, source: str, faults: list[Fault]) -> Truss:
    catalogs = document.get("catalogs") if isinstance(document, Mapping) else None
    if isinstance(catalogs, Mapping) and any(
        isinstance(entry, str | PathLike) for entry in catalogs.values()
    ):
        from jaxtruss.io.tables.catalogs import with_catalog_files

        document = with_catalog_files(document, folder, faults)
    try:
        truss = checked_truss(document, source, faults)
    except DocumentError as error:
        stated = document if isinstance(document, Mapping) else {}
        if isinstance(held := stated.get("supports"), Mapping) and not (
            held or "springs" in stated
        ):
            # As an import leaves it. Alone, this is found later, as a mechanism.
            fault = Fault(("supports",), "is empty; give each held node its directions, as 'xy'")
            raise DocumentError([fault, *error.faults], source) from None
        raise
    for doubt in doubts(truss):
        warn(f"{source}: {doubt}" if source else str(doubt))
    return truss


def save_truss(source: Source, path: str | PathLike[str]) -> Path:
    """Write a problem as JSON, TOML, YAML or xlsx by the suffix; with none, as a folder of CSV."""
    written_form(path := Path(path))
    refuse_overwriting(path, source)
    write_document(read_truss(source).document(), path)
    return path


def refuse_replacing(path: Path) -> None:
    if os.path.isfile(path) or any(path.glob("*.csv")):
        raise InputError(f"{path} exists; choose another name, or replace it with --force")


def written_form(path: Path) -> str:
    """The suffix that a problem is written by; none for a folder."""
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix not in ("", ".xlsx", *SUFFIXES):
        raise InputError(
            f"{path}: cannot write this form; end the name in {_FORMS}, "
            "or in nothing for a folder of CSV tables"
        )
    return suffix


def write_document(document: dict[str, Any], path: Path) -> None:
    """Write a problem's keys as they are, unchecked."""
    if (suffix := written_form(path)) in SUFFIXES:
        document = without_nulls(document) if suffix == ".toml" else document
        write_atomically(path, format_document(document, suffix))
    else:
        from jaxtruss.io.tables.writer import write_tables

        write_tables(without_nulls(document), path, workbook=bool(suffix))


def refuse_overwriting(path: Path, *inputs: object) -> None:
    """Keep an output from replacing a file that it is made from."""
    for given in inputs:
        if not isinstance(given, str | PathLike) or given in bundled.truss_names():
            continue
        if os.path.exists(given) and os.path.exists(path) and path.samefile(given):
            raise InputError(f"{path} is the input too, and would be lost; choose another name")


def without_nulls(document: dict[str, Any]) -> dict[str, Any]:
    """The same problem for a form that has no null."""

    def present(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: present(entry) for key, entry in value.items() if entry is not None}
        return [present(entry) for entry in value] if isinstance(value, list) else value

    def switched(group: dict[str, Any]) -> dict[str, Any]:
        return {key: OFF if v is None and key in SWITCHABLE else v for key, v in group.items()}

    if "defaults" in document:
        document = document | {"defaults": switched(document["defaults"])}
    if "groups" in document:
        document = document | {"groups": {n: switched(g) for n, g in document["groups"].items()}}
    return present(document)
