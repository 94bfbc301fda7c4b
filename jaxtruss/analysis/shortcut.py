"""A linear map with two forms: a quick one, and a plain one that JAX can transform further.

A `custom_jvp` rule cannot tell whether its result will be transposed, and a call of the kernel
cannot be. So the choice is put off until then, in a primitive.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxtruss.pytree import Array

Map = Callable[..., Sequence[Array]]
_shortcut = Primitive("jaxtruss_shortcut")
_shortcut.multiple_results = True


def shortcut(quick: Map, plain: Map, shapes: Sequence[tuple[int, ...]], *arguments: Any) -> Any:
    """`plain(*arguments)`, arrays of these `shapes`, by `quick` unless it is differentiated.

    They take the type of the last argument. Neither function may close over a traced value.
    """
    leaves, tree = jax.tree.flatten(arguments)

    def flat(function: Map) -> Map:
        return lambda *leaves: list(function(*jax.tree.unflatten(tree, leaves)))

    return _shortcut.bind(*leaves, quick=flat(quick), plain=flat(plain), shapes=tuple(shapes))


def _of_some(function: Map, arguments: Sequence[Any], some: list[int]) -> Map:
    def restricted(*values: Array) -> Sequence[Array]:
        given = dict(zip(some, values, strict=True))
        return function(*(given.get(at, argument) for at, argument in enumerate(arguments)))

    return restricted


def _run(*arguments: Array, quick: Map, **_: Any) -> Sequence[Array]:
    return quick(*arguments)


def _types(*arguments: Any, shapes: Any, **_: Any) -> list[Any]:
    last = arguments[-1]
    return [jax.core.ShapedArray(shape, last.dtype) for shape in shapes]


def _jvp(primals: Any, tangents: Any, *, plain: Map, **_: Any) -> Any:
    some = [at for at, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)]
    points, changes = ([values[at] for at in some] for values in (primals, tangents))
    return jax.jvp(_of_some(plain, primals, some), points, changes)


def _transpose(cotangents: Any, *arguments: Any, plain: Map, **_: Any) -> list[Any]:
    some = [at for at, argument in enumerate(arguments) if ad.is_undefined_primal(argument)]
    linear = (arguments[at].aval for at in some)
    transposed = jax.linear_transpose(_of_some(plain, arguments, some), *linear)
    found = dict(zip(some, transposed(list(map(ad.instantiate_zeros, cotangents))), strict=True))
    return [found.get(at) for at in range(len(arguments))]


def _batch(arguments: Any, axes: Any, *, quick: Map, plain: Map, shapes: Any) -> Any:
    size = next(a.shape[axis] for a, axis in zip(arguments, axes, strict=True) if axis is not None)
    results = _shortcut.bind(
        *arguments,
        quick=jax.vmap(quick, tuple(axes)),
        plain=jax.vmap(plain, tuple(axes)),
        shapes=tuple((size, *shape) for shape in shapes),
    )
    return results, [0] * len(results)


_shortcut.def_impl(_run)
_shortcut.def_abstract_eval(_types)
mlir.register_lowering(_shortcut, mlir.lower_fun(_run))
ad.primitive_jvps[_shortcut] = _jvp
ad.primitive_transposes[_shortcut] = _transpose
batching.primitive_batchers[_shortcut] = _batch
