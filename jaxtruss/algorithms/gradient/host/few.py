"""The search for few variables, of any kind: SQP descents, steered by what the variables are."""

from typing import Any, NamedTuple

import numpy as np

from jaxtruss.algorithms.search import Milestone, Over, Tally
from jaxtruss.operators.descent import (
    FIRST_LIMIT,
    Descent,
    absorb,
    begin_descent,
    cannot_beat,
    has_converged,
    propose,
)
from jaxtruss.operators.screening import nothing_seen, screen_designs, slot_of
from jaxtruss.operators.starts import kick, made_safe, pin_sections, random_start
from jaxtruss.problems.analyst import Analyst
from jaxtruss.problems.expansion import Expansion, Multipliers
from jaxtruss.problems.relaxation import Point

_FINAL_GAIN, _RELAXED_GAIN = 1e-10, 1e-3


class Memory(NamedTuple):
    last: Descent
    leader: Descent  # at the best design so far
    root: Descent  # at the lightest solution of the relaxation
    seen: np.ndarray  # the discrete designs that have been analysed
    milestone: Milestone


class FewVariables:
    """A move is one descent, which is dropped as soon as it cannot beat the best design."""

    def __init__(self, analyst: Analyst) -> None:
        self.analyst = analyst
        size, discrete = analyst.size, analyst.discrete
        most = 700 if discrete.any() else 200 if analyst.problem.objective_is_free else 1000
        self._patience = int(np.clip(3e9 / size**3, 30, most))

    @property
    def default_budget(self) -> int:
        return 4 * self._patience

    def begin(self) -> Memory:
        blank = begin_descent(self.analyst.failed(self.analyst.at(self.analyst.upper)))
        seen = nothing_seen() if self.analyst.discrete.any() else np.zeros(0, bool)
        return Memory(blank, blank, blank, seen, Milestone())

    def move(self, random: np.random.Generator, state: Memory, tally: Tally) -> Memory:
        move, discrete = _Move(random, state, tally), self.analyst.discrete
        moves, odds = [move.restart, move.screen], [0.02, 0.98]
        if not discrete.any() or not _is_sound(state.leader.model):
            odds = [1, 0]
        elif not discrete.all():
            moves, odds = [*moves, move.shift, move.dive], [0.06, 0.56, 0.32, 0.06]
        moves[np.searchsorted(np.cumsum(odds[:-1]), random.random() * sum(odds))]()
        milestone = state.milestone.after(tally)
        if tally.open_ended and tally.analyses - milestone.at >= self._patience:
            raise Over
        return Memory(move.descent, move.leader, move.root, state.seen, milestone)


def _is_sound(model: Expansion) -> Any:
    return model.score.excess < np.inf


class _Move:
    def __init__(self, random: np.random.Generator, state: Memory, tally: Tally) -> None:
        self.random, self.tally, self.analyst = random, tally, tally.analyst
        self.descent, self.leader, self.root, self.seen, self.milestone = state

    def restart(self) -> None:
        """From a random point, or from the best design with some variables drawn afresh."""
        random, tally = self.random, self.tally
        kind, depth, limit = random.random(3)
        if tally.best.feasible and kind < 0.4:
            start = kick(random, self.analyst, tally.best_x, 0.5 * depth**2)
        else:
            start = random_start(random, self.analyst, 0.3 + 0.5 * depth if tally.analyses else 0.6)
        self._jump(start, FIRST_LIMIT * (0.75 + 0.6 * limit))

    def screen(self) -> None:
        """Anneal on the approximation near the last design or the best, for a lighter one."""
        analyst, best, mixed = self.analyst, self.tally.best, not self.analyst.discrete.all()
        anchor, leeway = self.random.random(2)
        wanders = _is_sound(self.descent.model) and anchor < (0.5 if mixed else 0.85)
        model = (self.descent if wanders else self.leader).model
        ceiling = best.objective if best.feasible else np.inf
        # Continuous variables can make up for some violation afterwards.
        slack = 0.02 * leeway**3 * mixed
        most = 1
        found = screen_designs(self.random, analyst, model, ceiling, self.seen, slack, most)
        if not len(found):
            return self.restart()
        for x in found[::-1]:
            self._jump(analyst.at(x))

    def shift(self) -> None:
        """Move one section of the best design, relax some of the others, and dive."""
        analyst, model = self.analyst, self.leader.model
        order = np.where(analyst.discrete, self.random.random(analyst.size), 2)
        share, distance, side = self.random.random(3)
        shifted = order == order.min()
        farthest = np.maximum((analyst.upper - analyst.lower) / 2, 2)
        offset = np.sign(side - 0.5) * np.floor(farthest ** (distance**2))
        # The further one variable goes, the more of the others must be free to follow.
        loose = ~shifted & (order < min(share + distance, 1))
        self.descent = begin_descent(model)._replace(normals=self.leader.normals)
        self._descend(Point(analyst.snap(model.point.x + shifted * offset), loose))

    def dive(self) -> None:
        """Round the lightest relaxed solution again, another way."""
        if not _is_sound(self.root.model):
            return self.restart()
        self.descent = self.root
        self._descend(self.root.model.point, diving=True)

    def _jump(self, start: Point, limit: float = FIRST_LIMIT) -> None:
        self._analyse(begin_descent(self._expand(start, None), limit))
        self._descend(self.descent.model.point)

    def _expand(self, point: Point, multipliers: Multipliers | None) -> Expansion:
        tally = self.tally
        # A run must not end without trying a design that is likely to be feasible.
        if tally.left == 1 and tally.analyses and not tally.best.feasible:
            point = made_safe(self.analyst, self.descent.model)
        if len(self.seen) and not point.loose.any():
            self.seen[slot_of(self.analyst, point.x)] = True
        return tally.expand(point, multipliers)

    def _analyse(self, descent: Descent) -> None:
        self.descent = descent
        if self.tally.found_at == self.tally.analyses:
            self.leader = descent

    def _descend(self, target: Point, diving: bool = False) -> None:
        """Discrete variables are relaxed, then pinned a few at a time while the rest make up."""
        analyst, tally, discrete = self.analyst, self.tally, self.analyst.discrete
        while _is_sound((descent := self.descent).model):
            point = descent.model.point
            if discrete.all() and not (point.loose.any() or target.loose.any()):
                return
            if diving:
                # Round up until something is feasible, and then mostly to the nearer side.
                caution = 0.2 if tally.best.feasible else 1.0
                target = pin_sections(self.random, analyst, descent.model, caution)
            proposal = propose(analyst, descent, target)
            forced = (discrete & ~target.loose & (target.x != point.x)).any()
            settled = not (forced or point.loose.any() or target.loose.any())
            if settled and has_converged(descent, proposal, _FINAL_GAIN):
                return
            if cannot_beat(proposal, tally.best):
                return
            rough = abs(proposal.gain) < _RELAXED_GAIN or has_converged(descent, proposal, 0.0)
            found = self._expand(proposal.point, proposal.multipliers)
            self._analyse(absorb(descent, proposal, found))
            target, score = self.descent.model[:2]
            diving = bool((diving or rough) and target.loose.any())
            is_relaxed_optimum = diving and (target.loose == discrete).all() and score.worst < 0.01
            if is_relaxed_optimum and score.objective < self.root.model.score.objective:
                self.root = self.descent
            # With nothing continuous to make up for a section, screening rounds better than a dive.
            if diving and tally.best.feasible and (discrete.all() or self.random.random() < 0.08):
                return
