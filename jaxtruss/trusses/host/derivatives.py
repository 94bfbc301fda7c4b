"""Every first and second derivative of one design, as dense arrays, for a truss of few variables.

Steps are those of `Relaxation.unit`. All come from the factor of the design's one analysis.
"""

from functools import cached_property

import numpy as np

from jaxtruss.trusses.host.frame import SIDES
from jaxtruss.trusses.host.solution import Solution
from jaxtruss.trusses.host.spectrum import TOO_CLOSE, clustered


def _principal_blends(of_spectrum: np.ndarray, together: np.ndarray) -> tuple[np.ndarray, ...]:
    """Weights, and blends (modes, blends) whose weighted squares sum to `of_spectrum`.

    With them comes which modes are in each blend's cluster. Cuts hold those together, so their
    coupling adds no curvature.
    """
    weights, blends = np.linalg.eigh(of_spectrum * together)
    used = np.abs(weights) > 1e-3 * np.abs(weights).max()
    return weights[used], blends[:, used], together @ blends[:, used] ** 2 > 0.5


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
        self.unbalanced, self._held_force = self._unbalanced(
            solution.force, solution.motion, solution.body
        )
        self.motion = -self._solve(self.unbalanced[:, :cases])  # (freedoms, cases, variables)

    def _solve(self, loads: np.ndarray) -> np.ndarray:
        return self.solution.solve(loads.reshape(len(loads), -1)).reshape(loads.shape)

    def _across(self, motion: np.ndarray) -> np.ndarray:
        """(members, axes, columns) the motion of each second end against its first."""
        at_ends = self.frame.at_ends(motion)
        return at_ends[:, self.frame.axes :] - at_ends[:, : self.frame.axes]

    def _unbalanced(
        self, force: np.ndarray, motion: np.ndarray, body: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """With the nodes held still, what each variable puts out of balance.

        It is (freedoms, columns, variables). With it come the changes of force, by layout variable.
        """
        frame, layout, columns = self.frame, self.solution.layout, force.shape[1]
        pull = layout.cosines[..., None] * force[:, None] - (0 if body is None else body)
        shape = frame.freedoms + 1, columns, frame.sizes + 1
        at = ((frame.end_rows[..., None] + 1) * columns + np.arange(columns)) * shape[2]
        at += frame.owner[:, None, None]
        by_size = np.bincount(at.ravel(), pull.ravel(), shape[0] * columns * shape[2])
        by_size = by_size.reshape(shape)[1:, :, :-1]
        if not self.moves:
            return by_size, None
        change = self.solution.stiffness[:, None, None] * (self._across(motion).mT @ self.turning)
        change -= force[..., None] * self.lengthening[:, None]
        vector = layout.direction[..., None, None] * change[:, None]
        vector += self.turning[:, :, None] * force[:, None, :, None]
        pull = (SIDES[..., None, None] * vector[:, None]).reshape(*pull.shape, -1)
        if body is not None:
            pull -= body[..., None] * self.lengthening[:, None, None]
        return np.dstack([by_size, frame.assembled(pull)]), change

    def _of_masses(self, mass: np.ndarray) -> np.ndarray:
        """(variables, ...) the slopes of the sum of what grows as each member's mass does."""
        sizes = self.frame.of_sizes(mass)
        return np.concatenate([sizes, self.lengthening.T @ mass]) if self.moves else sizes

    @property
    def gradient(self) -> np.ndarray:
        return self._of_masses(self.solution.mass)

    def jacobian(self, of: np.ndarray) -> np.ndarray:
        """(rows, variables) of some static rows' margins, each with its divisor held fixed."""
        solution, frame, rows = self.solution, self.frame, self.solution.rows
        members, cases, size = frame.members, solution.cases, frame.problem.size
        responses = np.zeros((rows.responses, size + 1))
        force = responses[: members * cases].reshape(members, cases, -1)
        stretch = solution.layout.stretching @ self.motion.reshape(frame.freedoms, -1)
        force[..., :size] = (solution.stiffness[:, None] * stretch).reshape(members, cases, -1)
        # What a fixed member would add goes to a spare column.
        owner = np.where(frame.owner < frame.sizes, frame.owner, size)
        force[np.arange(members), :, owner] += solution.force[:, :cases]
        if self._held_force is not None:
            force[..., frame.sizes : size] += self._held_force[:, :cases]
        responses[members * cases : -1, :size] = self.motion.reshape(-1, size)
        slopes, member = responses[rows.demand[of]], rows.capacity[of] % members
        slopes *= solution.scale[of, None]
        slopes[np.arange(len(of)), owner[member]] -= solution.capacity_slope[of]
        if self.moves:
            growth = np.append(solution.growth.length, 0)[rows.capacity[of], None]
            slopes[:, frame.sizes : size] -= growth * self.lengthening[member]
        return slopes[:, :size]

    @cached_property
    def _along_modes(self) -> np.ndarray:
        """(known modes i, followed modes j, variables) φᵢᵀ(dK − λⱼ dM)φⱼ."""
        return np.tensordot(self.solution.shapes.T, self.unbalanced[:, self.solution.cases :], 1)

    @property
    def spectrum(self) -> np.ndarray:
        """(modes, modes, variables) the slopes of a matrix whose eigenvalues follow the lowest."""
        own = self._along_modes[: self._along_modes.shape[1]]
        return (own + own.swapaxes(0, 1)) / 2

    def hessian(self, multipliers: np.ndarray, of_spectrum: np.ndarray) -> np.ndarray:
        """Of the weight, plus `multipliers` times the margins and `of_spectrum` the spectrum."""
        solution, frame, layout = self.solution, self.frame, self.solution.layout
        stiffness, cases, size = solution.stiffness[:, None], solution.cases, frame.problem.size
        of_force, of_motion, of_capacity = solution.priced(multipliers)
        adjoint = solution.solve(layout.balancing @ (stiffness * of_force) + of_motion)
        worth = of_force - layout.stretching @ adjoint  # of each force, once the truss has adjusted

        coupling, _ = self._unbalanced(stiffness * worth, -adjoint)
        half = coupling.reshape(-1, size).T @ self.motion.reshape(-1, size)
        sizes = np.arange(frame.sizes)
        half[sizes, sizes] -= frame.of_sizes((of_capacity * solution.growth.area_area).sum(0)) / 2
        columns = np.eye(cases + len(of_spectrum), cases)
        if of_spectrum.any():
            together = clustered(solution.eigenvalues[: len(of_spectrum)])
            weights, blends, cluster = _principal_blends(of_spectrum, together)
            columns = np.hstack([columns, np.vstack([np.zeros((cases, len(weights))), blends])])
            half += self._through_modes(weights, blends, cluster)
            adjoint = np.hstack([adjoint, -solution.motion[:, cases:] @ blends * weights])
            worth = np.hstack([worth, -(layout.stretching @ adjoint[:, cases:])])
        if self.moves:
            half[:, frame.sizes :] += self._through_layout(columns, adjoint, worth, of_capacity)
        return half + half.T

    def _through_modes(
        self, weights: np.ndarray, blends: np.ndarray, cluster: np.ndarray
    ) -> np.ndarray:
        """What the change of the shapes adds. (K − λM)⁺ is K⁻¹, corrected along the known modes."""
        solution, followed = self.solution, slice(self.solution.cases, None)
        known = solution.eigenvalues[:, None]
        values = known[: len(blends), 0] @ blends**2
        unbalanced, along = blends.T @ self.unbalanced[:, followed], blends.T @ self._along_modes
        inverse = (known - values) / ((known - values) ** 2 + (TOO_CLOSE * values) ** 2)
        inverse[: len(blends)] *= ~cluster
        size = unbalanced.shape[2]

        def paired(left: np.ndarray, right: np.ndarray) -> np.ndarray:
            return left.reshape(-1, size).T @ right.reshape(-1, size)

        half = paired(unbalanced * weights[:, None], self._solve(unbalanced))
        half += paired(along * ((inverse - 1 / known) * weights)[..., None], along)
        at_ends = self.frame.at_ends(solution.motion[:, followed] @ blends)
        inertia = np.einsum("mdc,mdc->mc", solution.body[..., followed] @ blends, at_ends)
        slopes = np.einsum("ic,icj->cj", blends, along[: len(blends)])
        return -half - self._of_masses(inertia * weights / values) @ slopes

    def _through_layout(
        self, columns: np.ndarray, adjoint: np.ndarray, worth: np.ndarray, of_capacity: np.ndarray
    ) -> np.ndarray:
        """(variables, layout variables) half of what geometry adds with the nodes held still."""
        solution, turning, lengthening = self.solution, self.turning, self.lengthening
        stiffness, force, growth = (
            solution.stiffness[:, None],
            solution.force @ columns,
            solution.growth,
        )
        moved, adjusted = self._across(solution.motion @ columns), self._across(adjoint)
        body = solution.body @ columns
        mass = solution.mass + np.einsum("mdc,mdc->m", body, self.frame.at_ends(adjoint))
        work = np.einsum("mc,mc->m", force, worth)
        pushed = np.einsum("mac,mc->ma", adjusted, force)
        swung = np.einsum("mac,mc->ma", moved, stiffness * worth) - pushed
        swung = np.einsum("ma,maj->mj", swung, turning)

        mixed = mass - work - (of_capacity * growth.area_length).sum(0)
        along = work - (of_capacity * growth.length_length).sum(0) / 2
        across = mass - 2 * work - (of_capacity * growth.length).sum(0)
        across += np.einsum("ma,ma->m", pushed, solution.layout.direction)
        bent = across[:, None, None] / 2 * turning
        bent -= stiffness[..., None] * (moved @ adjusted.mT) @ turning
        count = lengthening.shape[1]
        own = lengthening.T @ (along[:, None] * lengthening - 2 * swung)
        own += turning.reshape(-1, count).T @ bent.reshape(-1, count)
        return np.vstack([self.frame.of_sizes(swung + mixed[:, None] * lengthening), own])
