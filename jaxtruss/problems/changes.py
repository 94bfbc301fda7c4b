"""Checks of the values that `Problem.replace` is given."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.model.structure import Variable
from jaxtruss.pytree import Tree


def fitted(name: str, new: Any, old: Any) -> Any:
    """`new` as a copy in the shape of the array `old`. More leading axes are a batch for `vmap`."""
    if new is None or not isinstance(old, np.ndarray | jax.Array) or old.dtype.kind != "f":
        return new
    traced = any(isinstance(part, jax.core.Tracer) for part in jax.tree.leaves(new))
    xp: Any = jnp if traced else np
    try:
        values = xp.array(new, float)
        batch = values.shape[: max(values.ndim - old.ndim, 0)]
        values = xp.broadcast_to(values, batch + old.shape).copy()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers of shape {old.shape}, or one for all") from None
    if not traced and np.isnan(values).any():
        raise InputError(f"{name} must be numbers, not NaN")
    return values


def in_precision(tree: Tree, dtype: Any) -> Tree:
    """The tree with its floating arrays in `dtype`, if there is one."""

    def convert(leaf: Any) -> Any:
        floating = hasattr(leaf, "astype") and jnp.issubdtype(leaf.dtype, jnp.floating)
        return leaf.astype(dtype) if floating and dtype is not None else leaf

    return jax.tree.map(convert, tree)


def check_range(variable: Variable, lower: Any, upper: Any) -> None:
    """Refuse bounds that this kind of variable cannot have."""
    if np.ndim(lower) or np.ndim(upper):
        raise InputError("lower and upper must hold one number for each variable")
    discrete = variable.kind in ("catalog", "integer") or variable.step > 0
    if not -np.inf < lower <= upper < np.inf:
        need = "finite and not crossed"
    elif discrete and (lower % 1 or upper % 1):
        need = "whole numbers"
    elif variable.sections and not variable.lower <= lower <= upper <= variable.upper:
        need = f"positions in its catalog, from {variable.lower:g} to {variable.upper:g}"
    elif variable.kind == "area" and variable.least and 0 != lower < variable.least * (1 - 1e-6):
        need = f"0 or at least {variable.least:g} below"
    elif variable.kind == "area" and lower <= 0 < variable.lower:
        need = "positive"
    else:
        return
    raise InputError(f"{variable.name}: bounds must be {need}, not [{lower:g}, {upper:g}]")
