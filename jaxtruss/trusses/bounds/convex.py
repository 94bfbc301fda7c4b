"""The bound of any truss: plastic design, with caps on energy for displacements and frequencies."""

from typing import Any

import numpy as np

from jaxtruss.trusses.bounds.bars import Bars, symmetric_factor
from jaxtruss.trusses.bounds.energy import case_loadings
from jaxtruss.trusses.bounds.interior_point import solve_relaxation
from jaxtruss.trusses.bounds.loading import Loading
from jaxtruss.trusses.bounds.rayleigh import inertia_loading, least_eigenvalue, lowest_modes
from jaxtruss.trusses.bounds.relaxation import Relaxation
from jaxtruss.trusses.bounds.sizes import Sizes

# Effort is capped by counts, never by the clock, so that a bound repeats.
_MOST_MEMBERS, _MOST_LOADINGS, _MOST_COUPLINGS = 12_000, 12, 12_000
_EFFORT_PER_MEMBER, _EFFORT = 2000, (1.2e6, 4e6)  # in entries of the factors made
_ROUNDS, _NEW_SHAPES, _MOST_POLISHED = 3, 2, 300


def convex_bound(bars: Bars, sizes: Sizes) -> float:
    if bars.members > _MOST_MEMBERS:
        return 0.0
    area = np.sqrt(sizes.least * sizes.most)
    factor = symmetric_factor(bars.stiffness(area))
    eigenvalue, room = least_eigenvalue(bars), _room_for_loadings(bars)
    severest = _by_severity(bars, area, factor)[: max(room - _NEW_SHAPES * bool(eigenvalue), 1)]
    cases = case_loadings(bars, sizes, severest)
    bound, effort = 0.0, float(np.clip(_EFFORT_PER_MEMBER * bars.members, *_EFFORT))
    effort *= 2 if eigenvalue else 1
    shapes: list[np.ndarray] = []
    # Each round keeps the shapes that bound the last one's design, and adds its too low modes.
    for turn in range(_ROUNDS if eigenvalue else 1):
        if eigenvalue:
            factor = symmetric_factor(bars.stiffness(area)) if turn else factor
            values, modes = lowest_modes(bars, area, factor)
            low = modes[values < (0.999 * eigenvalue if turn else 4 * values[0])]
            if not len(low):
                break
            shapes = [*shapes, *low[:_NEW_SHAPES]][: max(room - len(cases), 1)]
        loadings = [*cases, *(inertia_loading(bars, shape) for shape in shapes)]
        if not loadings:
            break
        start = _start(bars, sizes, loadings, area, factor)
        # Only a small truss is likely to meet its bound, so only there do the last digits pay.
        gap = 1e-3 if start[1].size > _MOST_POLISHED else 1e-4 if eigenvalue else 1e-7
        solution = solve_relaxation(Relaxation(bars, sizes, loadings), *start, gap, effort)
        bound, effort = max(bound, solution.bound), effort - solution.effort
        if effort <= 0 or bound > bars.weight_per_area @ sizes.most:
            break
        area = np.clip(solution.area, sizes.least, sizes.most)
        binding = solution.worth[len(cases) :] > 1e-3 * bound
        shapes = [shape / np.abs(shape).max() for shape in solution.motions[len(cases) :][binding]]
    return bound


def _room_for_loadings(bars: Bars) -> int:
    """Each loading adds its forces to Newton's matrix, and each group ties every pair of them."""
    counts = np.arange(1, _MOST_LOADINGS + 1)
    couplings = counts * (bars.members + (counts - 1) * bars.groups)
    return max(int((couplings <= _MOST_COUPLINGS).sum()), 1)


def _by_severity(bars: Bars, area: np.ndarray, factor: Any) -> np.ndarray:
    """The cases, by the weight that each would need with the forces and shape of this design."""
    own_weight = np.array([bars.inertia(axis) @ area for axis in np.eye(bars.free.shape[1])])
    motions = factor.solve((bars.loads + bars.gravity @ own_weight).T)
    stress = bars.balance.T @ motions / bars.flexibility[:, None]
    used = np.maximum(stress * bars.stress_scale[:, :1], -stress * bars.stress_scale[:, 1:])
    weights = bars.weight_per_area * area
    for_strength = weights @ bars.group_max(used) * bars.strength
    moved = (np.abs(motions) / bars.allowed_motion[:, None]).max(0) * bars.deflection
    # The best design is stiffer than this one, and the cap on its energy is looser than its limits.
    return np.argsort(-np.maximum(for_strength, weights.sum() * moved / 4), kind="stable")


def _start(
    bars: Bars, sizes: Sizes, loadings: list[Loading], area: np.ndarray, factor: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Areas scaled to be roughly strong and stiff enough, and their stresses."""
    loads = np.array([each.load + each.load_per_area @ area for each in loadings])
    motions = factor.solve(loads.T).T
    stress = motions @ bars.balance / bars.flexibility
    scale = max(
        max(
            3 * np.abs(own * each.stress_scale.max(1)).mean(),
            work / (each.work + each.work_per_area @ area),
        )
        for each, own, work in zip(loadings, stress, (loads * motions).sum(1), strict=True)
    )
    start = np.maximum(1.5 * scale * area, 2 * sizes.least)
    return start, stress * (area / start)[bars.group_of]
