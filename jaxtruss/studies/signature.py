"""A hash of the code and data that a cell runs on. Nothing is traced or compiled for it.

Equal signatures spare a replay. Unequal ones prove nothing, so any doubt makes them differ.
"""

import dis
import hashlib
import re
import sys
import uuid
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import jax

from jaxtruss.analysis.solver import Solver
from jaxtruss.model.structure import Structure
from jaxtruss.pytree import Pytree
from jaxtruss.run.cell import Cell
from jaxtruss.studies.sources import hashed, source_hash

_LIBRARIES = {"jax", "jaxlib", "numpy", "scipy", "optax", "evosax", *sys.stdlib_module_names}
_READS_OUTSIDE = re.compile(
    r"open|load(s|txt|mat)?|read(_.*)?|.*from(file|txt)|environ|getenv|globals|eval|import_module"
)


class Signature(NamedTuple):
    whole: str
    own: frozenset[str]  # of the problem and of the algorithm, where they hold a user's code


def signature(cell: Cell) -> Signature:
    walks = _Walk(cell.problem), _Walk(cell.algorithm)
    ours = source_hash([Cell.__module__, *walks[0].ours, *walks[1].ours])
    whole = hashed(f"{ours} {cell.budget} {walks[0].hash} {walks[1].hash}")
    return Signature(whole, frozenset(walk.hash for walk in walks if walk.met_own_code))


class _Walk:
    """Hashes all that a value reaches: a user's code as it is in memory, and ours by its name."""

    def __init__(self, root: Any) -> None:
        self.ours: set[str] = set()
        self.met_own_code = False
        digest, waiting = hashlib.sha256(), [root]
        seen: dict[int, tuple[int, Any]] = {}  # holding each value keeps its id from being reused
        try:
            while waiting:
                value = waiting.pop()
                if value is None or type(value) in (str, bytes, bool, int, float, complex):
                    digest.update(value if type(value) is bytes else ascii(value).encode() + b",")
                elif id(value) in seen and not isinstance(value, tuple | frozenset):
                    digest.update(b"@%d" % seen[id(value)][0])
                else:
                    if not isinstance(value, tuple | frozenset):  # which may be shared by chance
                        seen[id(value)] = len(seen), value
                    parts = self._parts(value)
                    waiting += [*parts, len(parts), type(value).__name__]
            self.hash = digest.hexdigest()
        except Exception:  # whatever cannot be seen into may have changed
            self.hash, self.met_own_code = uuid.uuid4().hex, True

    def _is_own(self, module: str) -> bool:
        if (package := module.partition(".")[0]) == "jaxtruss":
            self.ours.add(module)
        own = package != "jaxtruss" and package not in _LIBRARIES
        self.met_own_code |= own
        return own

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list, dict):
            return list(value.items() if type(value) is dict else value)
        match value:
            case set() | frozenset():
                return sorted(value, key=repr)
            case Structure():
                return [value.digest]
            case Pytree():  # without its solver, which is planned for the machine
                fields = (part for _, part in sorted(vars(value).items()))
                return [type(value), *(part for part in fields if not isinstance(part, Solver))]
            case ModuleType():
                return _members(value) if self._is_own(value.__name__) else [value.__name__]
            case type() if self._is_own(value.__module__):
                return [value.__bases__, *_members(value)]
            case type():
                return [value.__module__, value.__qualname__]
            case CodeType():
                return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
            case FunctionType():
                held = [value.__defaults__, value.__kwdefaults__, vars(value)]
                held += [cell.cell_contents for cell in value.__closure__ or ()]
                if self._is_own(home := value.__globals__.get("__name__", "")):
                    return [
                        value.__code__,
                        *held,
                        *self._globals(value.__code__, value.__globals__),
                    ]
                return [home, value.__qualname__, *(held if value.__closure__ else ())]
            case property() | cached_property():
                return [value.fget if isinstance(value, property) else value.func]
        if hasattr(value, "__wrapped__") and not isinstance(value, jax.custom_jvp | jax.custom_vjp):
            return [value.__wrapped__]
        pickled = value.__reduce_ex__(4)
        return [pickled] if isinstance(pickled, str) else list(pickled)

    def _globals(self, code: CodeType, scope: dict[str, Any]) -> list[Any]:
        imports = [op.argval for op in dis.get_instructions(code) if op.opname == "IMPORT_NAME"]
        if any(map(self._is_own, imports)) or any(map(_READS_OUTSIDE.fullmatch, code.co_names)):
            raise LookupError("it depends on more than memory holds")
        inner = [self._globals(c, scope) for c in code.co_consts if isinstance(c, CodeType)]
        return [*inner, *(scope[name] for name in code.co_names if name in scope)]


def _members(owner: Any) -> list[tuple[str, Any]]:
    """Without Python's own notes, such as the docstring and the line number."""
    members = vars(owner).items()
    return [(k, v) for k, v in members if callable(v) or not k.startswith(("__", "_abc_"))]
