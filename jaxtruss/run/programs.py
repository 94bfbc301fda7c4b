"""A cap on the compiled programs that one process keeps."""

from typing import Any

import jax

from jaxtruss.run.cell import Cell

# Compiled programs hold memory maps, of which a process may have only so many.
_MOST_PROGRAMS_KEPT = 24
_programs: set[Any] = set()


def forget_old_programs(cell: Cell) -> None:
    """Cells that differ only in traced settings share a program, and count as one."""
    program = jax.tree.structure((cell.problem, cell.algorithm))
    if program not in _programs and len(_programs) >= _MOST_PROGRAMS_KEPT:
        jax.clear_caches()
        _programs.clear()
    _programs.add(program)
