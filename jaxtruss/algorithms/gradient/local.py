"""What a local method offers beyond `init` and `step`, so that a hybrid can steer it."""

from typing import Any

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.errors import InputError
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array

# The dense Hessian and its factors take about 150 bytes per pair of variables.
_MOST_VARIABLES = 5000


class LocalMethod(Algorithm):
    """A method that improves one design with gradients. Left alone, it restarts at random."""

    def start_at(self, state: Any, problem: Problem, x: Array) -> Any:
        """The state whose next step begins a new search from the design `x`."""
        raise NotImplementedError

    def has_finished(self, state: Any) -> Array:
        """Whether the current search is over, so that the next step would restart."""
        raise NotImplementedError

    @property
    def batch(self) -> int | None:
        return None

    def default_budget(self, problem: Problem) -> int:
        return 1000


def refuse_without_gradients(name: str, problem: Problem) -> None:
    if not problem.is_differentiable:
        raise InputError(
            f"{name} needs derivatives, which JAX cannot take of {problem.name}; choose an "
            "algorithm that needs none, such as amgsa"
        )


def refuse_without_hessian(name: str, problem: Problem) -> None:
    refuse_without_gradients(name, problem)
    if problem.size > _MOST_VARIABLES:
        raise InputError(
            f"{name} takes at most {_MOST_VARIABLES:,} variables, and {problem.name} has "
            f"{problem.size:,}; put members in groups, or choose augmented-lagrangian"
        )
