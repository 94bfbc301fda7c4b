"""What a buckling rule knows of a member."""

from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxtruss.pytree import Array


class Strut(NamedTuple):
    """Its fields are JAX or NumPy arrays."""

    modulus: Any
    area: Any
    length: Any
    radius: Any

    @property
    def namespace(self) -> ModuleType:
        """NumPy unless a field is JAX's, so that work on the host compiles nothing."""
        return jnp if any(isinstance(field, Array) for field in self) else np

    def normalised_slenderness(self, yield_stress: Array) -> Array:
        """√(yield stress / Euler stress)."""
        return self.length / self.radius / np.pi * self.namespace.sqrt(yield_stress / self.modulus)
