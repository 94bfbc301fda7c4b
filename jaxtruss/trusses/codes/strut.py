"""What a buckling rule knows of a member."""

from typing import NamedTuple

import jax.numpy as jnp

from jaxtruss.pytree import Array


class Strut(NamedTuple):
    modulus: Array
    area: Array
    length: Array
    radius: Array

    def normalised_slenderness(self, yield_stress: Array) -> Array:
        """√(yield stress / Euler stress)."""
        return self.length / self.radius / jnp.pi * jnp.sqrt(yield_stress / self.modulus)
