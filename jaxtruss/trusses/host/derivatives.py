"""Every first and second derivative of one design, as dense arrays, for a truss of few variables.

Steps are those of `Relaxation.unit`. All come from the factor of the design's one analysis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.trusses.host.frame import SIDES
from jaxtruss.trusses.host.solution import Solution


class Bend(NamedTuple):
    """What priced modes add to a Hessian, beside `weights` times φᵀKφ for some fixed blends."""

    half: np.ndarray  # (variables, variables) of what the change of the shapes adds
    columns: slice  # of the modes in the solution
    blends: np.ndarray  # (modes, blends)
    weights: np.ndarray  # (blends,)
    of_force: Any  # (members, cases) what they make each force worth


class Strain(NamedTuple):
    """Some columns, as a change of layout sees them."""

    stiffness: np.ndarray  # (members, columns)
    force: np.ndarray  # (members, columns)
    across: Any  # (members, axes, columns) each second end's motion against its first
    thermal: Any  # (members, columns) EA·α·ΔT, which is part of each force in any layout


class Derivatives:
    def __init__(self, solution: Solution) -> None:
        self.solution, self.frame = solution, (frame := solution.frame)
        self.moves = frame.problem.size > frame.sizes
        cases, layout = solution.cases, solution.layout
        if self.moves:
            slopes = frame.span_slopes / layout.length[:, None, None]
            # (members, layout variables) as a share, and (members, axes, layout variables)
            self.lengthening = np.einsum("ma,maj->mj", layout.direction, slopes)
            self.turning = slopes - layout.direction[..., None] * self.lengthening[:, None]
        self._strain = self._own_strain()
        self.unbalanced, self._held_force = self._unbalanced(self._strain, solution.body)
        self.motion = -solution.solve(self.unbalanced[:, :cases])  # (freedoms, cases, variables)
        self._owner = np.where(frame.owner < frame.sizes, frame.owner, frame.problem.size)

    def _own_strain(self) -> Strain:
        solution, cases = self.solution, slice(self.solution.cases)
        if not self.moves:
            return Strain(solution.stiffness, solution.force, None, None)
        across, thermal = solution.across(solution.motion), np.zeros_like(solution.force)
        if imposed := self.frame.problem.imposed:
            across[..., cases] += np.moveaxis(imposed.moved(self.frame.ends), 0, -1)
            thermal[:, cases] = (imposed.strains * solution.layout.length).T
        return Strain(solution.stiffness, solution.force, across, solution.stiffness * thermal)

    def _unbalanced(self, strain: Strain, body: Any) -> tuple[np.ndarray, np.ndarray | None]:
        """With the nodes held still, what each variable puts out of balance.

        It is (freedoms, columns, variables). With it come the changes of force, by layout variable.
        """
        frame, layout, force = self.frame, self.solution.layout, strain.force
        columns, pull = force.shape[1], layout.cosines[..., None] * force[:, None] - body
        shape = frame.freedoms + 1, columns, frame.sizes + 1
        at = ((frame.end_rows[..., None] + 1) * columns + np.arange(columns)) * shape[2]
        at += frame.owner[:, None, None]
        by_size = np.bincount(at.ravel(), pull.ravel(), shape[0] * columns * shape[2])
        by_size = by_size.reshape(shape)[1:, :, :-1]
        if not self.moves:
            return by_size, None
        change = strain.stiffness[..., None] * (strain.across.mT @ self.turning)
        change -= (force + strain.thermal)[..., None] * self.lengthening[:, None]
        vector = layout.direction[..., None, None] * change[:, None]
        vector += self.turning[:, :, None] * force[:, None, :, None]
        pull = (SIDES[..., None, None] * vector[:, None]).reshape(*pull.shape, -1)
        pull -= np.expand_dims(body, -1) * self.lengthening[:, None, None]
        return np.dstack([by_size, frame.assembled(pull)]), change

    def of_masses(self, mass: np.ndarray) -> np.ndarray:
        """(variables, ...) the slopes of the sum of what grows as each member's mass does."""
        sizes = self.frame.of_sizes(mass)
        return np.concatenate([sizes, self.lengthening.T @ mass]) if self.moves else sizes

    @property
    def gradient(self) -> np.ndarray:
        return self.of_masses(self.solution.mass)

    @cached_property
    def _responses(self) -> np.ndarray:
        """(responses of `Rows`, variables and a spare column for what a fixed member would add)."""
        solution, frame = self.solution, self.frame
        members, cases, size = frame.members, solution.cases, frame.problem.size
        responses = np.zeros((solution.rows.responses, size + 1))
        force = responses[: members * cases].reshape(members, cases, -1)
        stretch = solution.layout.stretching @ self.motion.reshape(frame.freedoms, -1)
        force[..., :size] = solution.stiffness[:, :cases, None] * stretch.reshape(
            members, cases, -1
        )
        force[np.arange(members), :, self._owner] += solution.force[:, :cases]
        if self._held_force is not None:
            force[..., frame.sizes : size] += self._held_force[:, :cases]
        responses[members * cases : -1, :size] = self.motion.reshape(-1, size)
        return responses

    @property
    def forces(self) -> np.ndarray:
        """(members, cases, variables) the slopes of the forces."""
        members, cases = self.frame.members, self.solution.cases
        return self._responses[: members * cases, :-1].reshape(members, cases, -1)

    def jacobian(self, of: np.ndarray) -> np.ndarray:
        """(rows, variables) of some static rows' margins, each with its divisor held fixed."""
        solution, frame, rows = self.solution, self.frame, self.solution.rows
        members, size = frame.members, frame.problem.size
        slopes, member = self._responses.take(rows.demand[of], 0), rows.capacity[of] % members
        slopes *= solution.scale[of, None]
        owned = np.arange(len(of)) * (size + 1) + self._owner[member]
        slopes.ravel()[owned] -= solution.capacity_slope[of]
        if self.moves:
            growth = np.append(solution.growth.length, 0)[rows.capacity[of], None]
            slopes[:, frame.sizes : size] -= growth * self.lengthening[member]
        return slopes[:, :size]

    def hessian(self, multipliers: np.ndarray, bends: Sequence[Bend] = ()) -> np.ndarray:
        """Of the weight, plus `multipliers` times the margins, plus what modes add."""
        solution, frame, layout = self.solution, self.frame, self.solution.layout
        cases, size = solution.cases, frame.problem.size
        stiffness = solution.stiffness[:, :cases]
        of_force, of_motion, of_capacity = solution.priced(multipliers)
        of_force = of_force + sum(bend.of_force for bend in bends)
        adjoint = solution.solve(layout.balancing @ (stiffness * of_force) + of_motion)
        worth = of_force - layout.stretching @ adjoint  # of each force, once the truss has adjusted

        adjusting = Strain(
            stiffness, stiffness * worth, solution.across(-adjoint) if self.moves else None, 0.0
        )
        half = self._unbalanced(adjusting, 0.0)[0].reshape(-1, size).T @ self.motion.reshape(
            -1, size
        )
        sizes = np.arange(frame.sizes)
        half[sizes, sizes] -= frame.of_sizes((of_capacity * solution.growth.area_area).sum(0)) / 2
        half += sum(bend.half for bend in bends)
        if self.moves:
            half[:, frame.sizes :] += self._through_layout(bends, adjoint, worth, of_capacity)
        return half + half.T

    def _through_layout(
        self, bends: Sequence[Bend], adjoint: np.ndarray, worth: np.ndarray, of_capacity: np.ndarray
    ) -> np.ndarray:
        """(variables, layout variables) half of what geometry adds with the nodes held still."""
        solution, turning, lengthening = self.solution, self.turning, self.lengthening
        each = np.eye(solution.motion.shape[1])
        columns = np.hstack(
            [each[:, : solution.cases], *(each[:, b.columns] @ b.blends for b in bends)]
        )
        if bends:
            weights = np.concatenate([bend.weights for bend in bends])
            of_modes = -solution.motion @ columns[:, solution.cases :] * weights
            adjoint = np.hstack([adjoint, of_modes])
            worth = np.hstack([worth, -(solution.layout.stretching @ of_modes)])
        stiffness, growth = self._strain.stiffness @ columns**2, solution.growth
        moved, thermal = self._strain.across @ columns, self._strain.thermal @ columns
        force, adjusted = solution.force @ columns + thermal, solution.across(adjoint)
        body = solution.body @ columns
        mass = solution.mass + np.einsum("mdc,mdc->m", body, self.frame.at_ends(adjoint))
        work = np.einsum("mc,mc->m", force, worth)
        pushed = np.einsum("mac,mc->ma", adjusted, force)
        swung = np.einsum("mac,mc->ma", moved, stiffness * worth) - pushed
        swung = np.einsum("ma,maj->mj", swung, turning)
        # Above, a force is all stretch. What heat takes off it turns, but does not fall with L.
        heated = np.einsum("mac,mc->ma", adjusted, thermal)
        warmed, pushed = np.einsum("ma,maj->mj", heated, turning), pushed - heated

        mixed = mass - work - (of_capacity * growth.area_length).sum(0)
        along = work - (of_capacity * growth.length_length).sum(0) / 2
        across = mass - 2 * work - (of_capacity * growth.length).sum(0)
        across += np.einsum("ma,ma->m", pushed, solution.layout.direction)
        bent = across[:, None, None] / 2 * turning
        bent -= (stiffness[:, None] * moved) @ adjusted.mT @ turning
        count = lengthening.shape[1]
        own = lengthening.T @ (along[:, None] * lengthening - 2 * swung - warmed)
        own += turning.reshape(-1, count).T @ bent.reshape(-1, count)
        return np.vstack([self.frame.of_sizes(swung + warmed + mixed[:, None] * lengthening), own])
