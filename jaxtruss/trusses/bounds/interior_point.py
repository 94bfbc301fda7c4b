"""Mehrotra's predictor and corrector on a `Relaxation`, for multipliers that prove a high weight.

The unknowns are the areas and each loading's member forces. The inequalities, in this order, are
the least and most areas, the stresses in tension and in compression, and the energies.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from jaxtruss.trusses.bounds.bars import symmetric_factor
from jaxtruss.trusses.bounds.relaxation import Relaxation

_MOST_STEPS = 40
_TO_BOUNDARY = 0.99


class Solution(NamedTuple):
    bound: float
    area: np.ndarray
    motions: np.ndarray  # (loadings, freedoms) virtual
    worth: np.ndarray  # (loadings,) the weight that each cap on energy accounts for
    effort: float  # the entries of all its factors


class _Step(NamedTuple):
    area: np.ndarray
    force: np.ndarray
    motion: np.ndarray
    slack: np.ndarray
    price: np.ndarray


def solve_relaxation(
    program: Relaxation, area: np.ndarray, stress: np.ndarray, gap: float, effort: float
) -> Solution:
    """From any positive areas, until the bound is within the share `gap` or `effort` is spent."""
    point, weights = _Point(program, area, stress), program.bars.weight_per_area
    bound, spent, heaviest = -np.inf, 0, weights @ program.most
    for _ in range(_MOST_STEPS):
        try:
            point.advance()
        except (RuntimeError, np.linalg.LinAlgError):
            break
        spent += point.factor.nnz
        proven = program.proven_weight(point.motion, point.split(point.price)[-1])
        bound = max(bound, proven) if np.isfinite(proven) else bound
        weight = weights @ point.area
        settled = max(point.slack @ point.price, abs(weight - bound)) < gap * weight
        stalled = not point.slack @ point.price > 1e-3 * gap * weight
        if settled or stalled or spent >= effort or bound > 1.001 * heaviest:
            break
    worth = point.split(point.price)[-1] * (program.work + program.work_per_area @ point.area)
    return Solution(bound, point.area, point.motion.reshape(len(worth), -1), worth, spent)


class _Point:
    """An iterate, which need not be feasible. Each inequality has a slack and a price."""

    def __init__(self, program: Relaxation, area: np.ndarray, stress: np.ndarray) -> None:
        bars = program.bars
        self.program, self.area, self.stress = program, area, stress
        self.force = stress * area[bars.group_of]
        self.motion = np.zeros(len(program.load))
        each = np.broadcast_to(area[bars.group_of], stress.shape).ravel()
        work = program.work + program.work_per_area @ area
        self.slack = np.concatenate([area, np.maximum(program.most - area, area), each, each, work])
        weight = bars.weight_per_area @ area
        self.price = weight / (len(self.slack) - len(work)) / self.slack
        self.price[-len(work) :] = weight / len(work) / work / 2
        self._plan_matrix()

    def split(self, values: np.ndarray) -> tuple[np.ndarray, ...]:
        """A value per inequality, by kind."""
        groups, shape = len(self.area), self.force.shape
        pull, push = values[2 * groups : -shape[0]].reshape(2, *shape)
        return values[:groups], values[groups : 2 * groups], pull, push, values[-shape[0] :]

    def advance(self) -> None:
        self._linearise()
        products = self.slack * self.price
        guess = self._direction(np.zeros_like(products))
        primal, dual = self._reach(guess)
        left = (self.slack + primal * guess.slack) @ (self.price + dual * guess.price)
        target = max((left / products.sum()) ** 2, 1e-3) * products.mean()
        step = self._direction(target - guess.slack * guess.price * min(primal, dual) ** 0.5)
        primal, dual = self._reach(step)
        group_of = self.program.bars.group_of
        # The energy's slopes follow a stress of their own, as N/A jumps where an area vanishes.
        grown = (1 + step.area / self.area)[group_of]
        change = (self.force + step.force) / self.area[group_of] - self.stress * grown
        self.stress = self.stress + dual * change
        self.area, self.force = self.area + primal * step.area, self.force + primal * step.force
        self.slack = self.slack + primal * step.slack
        self.motion, self.price = self.motion + dual * step.motion, self.price + dual * step.price

    def _reach(self, step: _Step) -> tuple[float, float]:
        shrink = max((-step.slack / self.slack).max(), (-step.area / self.area).max())
        primal, dual = (
            _TO_BOUNDARY / max(rate, _TO_BOUNDARY)
            for rate in (shrink, (-step.price / self.price).max())
        )
        return primal, dual

    def _plan_matrix(self) -> None:
        """Newton's matrix in areas and motions is `left · diagonal · right`, with fixed sides."""
        program, groups = self.program, len(self.area)
        size, forces = groups + len(self.motion), self.force.size
        group_of = np.tile(program.bars.group_of, len(self.force))
        owner = sparse.csr_array((np.ones(forces), (group_of, np.arange(forces))), (size, forces))
        balance = sparse.vstack([sparse.csr_array((groups, forces)), program.balance], "csr")
        own = sparse.vstack([sparse.csr_array((groups, groups)), program.load_per_area], "csr")
        areas = sparse.eye_array(size, groups, format="csr")
        bars = program.bars
        turns = np.append(bars.group_turn, np.tile(bars.freedom_turn, len(self.force)))
        self.order = np.argsort(turns, kind="stable")
        self.left = sparse.hstack([balance, balance, owner, areas, own, areas], "csr")[self.order]
        right = sparse.hstack([balance, owner, balance, areas, areas, own], "csr")[self.order]
        self.right = right.T.tocsr()

    def _factorise(self, diagonal: np.ndarray) -> None:
        left = self.left.copy()
        left.data *= diagonal[left.indices]
        self.factor = symmetric_factor((left @ self.right).T)

    def _solve(self, right: np.ndarray) -> np.ndarray:
        solved = np.empty_like(right)
        solved[self.order] = self.factor.solve(right[self.order])
        return solved

    def _linearise(self) -> None:
        """Eliminate the forces, and factor what is left, with the energies as a dense border."""
        program, bars, stress = self.program, self.program.bars, self.stress
        tension, compression, area = program.tension, program.compression, self.area[bars.group_of]
        low, high, pull, push, cap = self.split(self.price / self.slack)
        curve = 2 * self.split(self.price)[-1][:, None] * program.flexibility / area
        # A force's change for a unit of pressure on it, and for a unit of its area.
        self.give = 1 / (pull * tension**2 + push * compression**2 + curve)
        self.follow = (pull * tension - push * compression + curve * stress) * self.give
        # The Schur complement, as a sum of squares that cannot cancel.
        rest = pull * push * (tension + compression) ** 2
        rest += curve * (
            pull * (1 - tension * stress) ** 2 + push * (1 + compression * stress) ** 2
        )
        pivots = low + high + bars.group_sum @ (rest * self.give).sum(0)
        follow, own = self.follow.ravel(), -np.ones(2 * bars.groups)
        self._factorise(np.concatenate([self.give.ravel(), follow, follow, -pivots, own]))

        # The slopes of each loading's spare energy.
        self.by_force = -2 * program.flexibility * stress
        self.by_area = (
            program.work_per_area + (bars.group_sum @ (program.flexibility * stress**2).T).T
        )
        spare = program.work + self.by_area @ self.area + (self.by_force * self.force).sum(1)
        pulled, pushed = area - tension * self.force, area + compression * self.force
        margins = self.area - program.least, program.most - self.area, pulled, pushed, spare
        self.excess = np.concatenate(margins, axis=None) - self.slack
        self.mismatch = curve * (self.force - stress * area)
        count = len(spare)
        by_motion = (program.balance @ (self.by_force * self.give).ravel()).reshape(count, -1, 1)
        self.border = np.vstack(
            [
                self.by_area.T + bars.group_sum @ (self.by_force * self.follow).T,
                (by_motion * np.eye(count)[:, None]).reshape(-1, count),
            ]
        )
        self.solved_border = self._solve(self.border)
        corner = np.diag(1 / cap + (self.by_force**2 * self.give).sum(1))
        self.corner = corner - self.border.T @ self.solved_border

    def _direction(self, target: np.ndarray) -> _Step:
        """Newton's step towards `slack · price = target`."""
        program, bars, groups = self.program, self.program.bars, len(self.area)
        tension, compression = program.tension, program.compression
        low, high, pull, push, _ = self.split((target - self.price * self.excess) / self.slack)
        price = self.split(self.price)[-1]
        on_force = (program.stretch @ self.motion).reshape(self.force.shape) - self.mismatch
        on_force += push * compression - pull * tension + price[:, None] * self.by_force
        on_area = low - high + price @ self.by_area - bars.weight_per_area
        on_area += bars.group_sum @ (
            pull + push + self.mismatch * self.stress + self.follow * on_force
        ).sum(0)
        on_area -= program.work_of_area @ self.motion
        held = program.balance @ (self.force + self.give * on_force).ravel()
        unbalanced = program.load + program.load_per_area @ self.area - held
        on_energy = self.split(target / self.price - self.excess - self.slack)[-1]
        on_energy = on_energy - (self.by_force * self.give * on_force).sum(1)

        solved = self._solve(np.concatenate([-on_area, unbalanced]))
        dearer = np.linalg.solve(self.corner, on_energy - self.border.T @ solved)
        solved -= self.solved_border @ dearer
        area, motion = solved[:groups], solved[groups:]
        each, stretch = area[bars.group_of], (program.stretch @ motion).reshape(self.force.shape)
        force = (
            self.give * (on_force + stretch + dearer[:, None] * self.by_force) + self.follow * each
        )
        spare = self.by_area @ area + (self.by_force * force).sum(1)
        margins = area, -area, each - tension * force, each + compression * force, spare
        slack = np.concatenate(margins, axis=None) + self.excess
        return _Step(
            area, force, motion, slack, (target - self.price * slack) / self.slack - self.price
        )
