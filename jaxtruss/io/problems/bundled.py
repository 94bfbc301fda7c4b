"""The benchmark trusses that ship with the package."""

import json
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "benchmarks"


def truss_names() -> list[str]:
    return list(best_known_weights())


def truss_path(name: str) -> Path:
    return _FOLDER / f"{name}.json"


def best_known_weights() -> dict[str, float]:
    """The lightest feasible weight known for each truss: for reports, never for an optimiser."""
    return json.loads((_FOLDER / "best-known.json").read_text(encoding="utf-8"))


def truss_document(name: str) -> dict[str, Any]:
    return json.loads(truss_path(name).read_text(encoding="utf-8"))
