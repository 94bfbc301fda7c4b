"""The critical-difference diagram."""

import math
from typing import Any

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.plot.canvas import new_axes, plain
from jaxtruss.studies.study_result import StudyResult

_BAR_SPACING = 0.45  # in rows of labels


def critical_difference(study: StudyResult, *, budget: int | None = None, ax: Any = None) -> Any:
    """Mean Friedman ranks on a line. A bar joins those that Nemenyi's test cannot tell apart."""
    if not isinstance(study, StudyResult) or len(study.algorithms) < 2:
        raise InputError("a critical-difference diagram needs a study of two algorithms or more")
    test = study.friedman(budget)
    order = np.argsort(test.mean_ranks, kind="stable")
    ranks, count = test.mean_ranks[order], len(order)
    bars = cliques(ranks, test.critical_difference)
    left_side, first_row = math.ceil(count / 2), 1 + _BAR_SPACING * len(bars)
    longest = max(len(plain(algorithm)) for algorithm in study.algorithms)
    ax = new_axes(ax, 5.8 + 0.15 * longest, 0.9 + 0.23 * (first_row + left_side))

    margin = 0.03 * (count - 1)
    for place, (index, rank) in enumerate(zip(order, ranks, strict=True)):
        left = place < left_side
        row = first_row + (place if left else count - 1 - place)
        edge = 1 - margin if left else count + margin
        ax.plot([rank, rank, edge], [0, row, row], color="0.35", linewidth=0.8, clip_on=False)
        name = plain(study.algorithms[index])
        text = f"{name}  {rank:.2f} " if left else f" {rank:.2f}  {name}"
        ax.text(edge, row, text, ha="right" if left else "left", va="center")
    for number, (first, last) in enumerate(bars, 1):
        ends = ranks[first] - margin / 4, ranks[last] + margin / 4
        ax.plot(ends, [_BAR_SPACING * number] * 2, color="#0072B2", linewidth=3, clip_on=False)

    ax.set(xlim=(1, count), ylim=(first_row + left_side - 0.5, 0), yticks=[])
    ax.set_xticks(range(1, count + 1, math.ceil(count / 20)))
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    figures = f"critical difference {test.critical_difference:.3g}, Friedman p = {test.p:.2g}"
    ax.set_title(f"mean rank ({figures})", fontsize="medium")
    return ax.figure


def cliques(ranks: np.ndarray, difference: float) -> list[tuple[int, int]]:
    """The first and last of each longest stretch of sorted ranks within `difference`."""
    lasts = (np.searchsorted(ranks, ranks + difference, side="right") - 1).tolist()
    return [
        (first, last)
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]
