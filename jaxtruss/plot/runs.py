"""How the runs went on one problem. Each figure takes a `Result`, or a study and a problem."""

import math
from typing import Any

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.plot.canvas import line_style, new_axes, plain, tidy
from jaxtruss.run.results import Result
from jaxtruss.run.table import shown
from jaxtruss.studies.sample import analyses_to, budget_of, sample_at
from jaxtruss.studies.statistics import quantile
from jaxtruss.studies.study_result import StudyResult

_POINTS = 400
_LEGEND_ROWS = 18
_SMALLEST_EXCESS = 1e-8


def convergence(
    results: Result | StudyResult, problem: str | None = None, *, ax: Any = None
) -> Any:
    """The median best feasible objective against analyses, in a band from quartile to quartile.

    A line starts once more than half the runs are feasible; its band is open above until three
    quarters are.
    """
    study, problem = _one_problem(results, problem)
    ax = _chart(ax, study.on(problem))
    curves = {}
    for algorithm, result in study.on(problem).items():
        last = min(budget_of(result), max(run.analyses for run in result.runs))
        analyses = np.unique(
            np.r_[np.geomspace(1, max(last, 1), _POINTS).round(), budget_of(result)]
        )
        objective = sample_at(result, analyses).objective
        curves[algorithm] = analyses, [quantile(objective, q, 0) for q in (0.25, 0.5, 0.75)]
    values = np.concatenate([np.ravel(quartiles) for _, quartiles in curves.values()])
    values = values[np.isfinite(values)]
    quantity, shift = _objective_axis(ax, "y", study, problem, values)
    for algorithm, (analyses, (low, middle, high)) in curves.items():
        style = line_style(study.algorithms.index(algorithm))
        never = "" if np.isfinite(middle[-1]) else " (median infeasible)"
        ax.plot(
            analyses, shift(middle), drawstyle="steps-post", label=plain(algorithm) + never, **style
        )
        top = np.minimum(high, values.max(initial=-np.inf))
        band = {"color": style["color"], "alpha": 0.2 / math.sqrt(len(curves)), "linewidth": 0}
        ax.fill_between(analyses, shift(low), shift(top), np.isfinite(middle), step="post", **band)
    drawn = np.concatenate(
        [analyses[np.isfinite(middle)] for analyses, (_, middle, _) in curves.values()]
    )
    last = max(2, *map(budget_of, study.on(problem).values()))
    ax.set(xlim=(max(drawn.min(initial=last / 10), 1), last))
    ax.set_xscale("log")
    _plain_ticks(ax.xaxis)
    _legend(ax, len(curves))
    return tidy(ax, problem, "analyses", quantity)


def boxes(results: Result | StudyResult, problem: str | None = None, *, ax: Any = None) -> Any:
    """Final objectives at equal budgets. Infeasible runs are counted in the labels."""
    study, problem = _one_problem(results, problem)
    samples = {algorithm: s.objective for algorithm, s in study.samples(problem).items()}
    ax = new_axes(ax, 7.5, 1.3 + 0.3 * len(samples))
    feasible = [values[np.isfinite(values)] for values in samples.values()]
    quantity, shift = _objective_axis(ax, "x", study, problem, np.concatenate(feasible))
    labels = []
    for row, (algorithm, values) in enumerate(zip(samples, feasible, strict=True)):
        runs = len(samples[algorithm])
        lost = f" ({runs - len(values)} of {runs} infeasible)" if len(values) < runs else ""
        labels.append(plain(algorithm) + lost)
        if len(values):
            colour = line_style(study.algorithms.index(algorithm))["color"]
            least, low, middle, high, most = shift(np.quantile(values, [0, 0.25, 0.5, 0.75, 1]))
            ax.plot([least, most], [row, row], "|-", color=colour, linewidth=1)
            ax.fill_between([low, high], row - 0.3, row + 0.3, fc=(colour, 0.25), ec=colour)
            ax.plot([middle, middle], [row - 0.3, row + 0.3], color=colour, linewidth=2.5)
            ax.plot(shift(values), np.full(len(values), row), ".", color=colour, markersize=3)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    return tidy(ax, problem, quantity, "")


def runtimes(
    results: Result | StudyResult,
    problem: str | None = None,
    *,
    target: float | None = None,
    ax: Any = None,
) -> Any:
    """The share of all runs that hold a feasible design at `target`, against analyses."""
    study, problem = _one_problem(results, problem)
    target = study.target(problem) if target is None else target
    ax = _chart(ax, study.on(problem))
    hits = {algorithm: analyses_to(r, target) for algorithm, r in study.on(problem).items()}
    last = max(map(budget_of, study.on(problem).values()))
    first = max(min(last, *(times.min() for times in hits.values())) / 3, 1)
    for algorithm, result in study.on(problem).items():
        times = np.sort(hits[algorithm])
        analyses = np.r_[first, times[np.isfinite(times)], budget_of(result)]
        share = 100 * np.searchsorted(times, analyses, side="right") / len(times)
        style = line_style(study.algorithms.index(algorithm))
        ax.step(analyses, share, where="post", label=plain(algorithm), **style)
    ax.set(xscale="log", xlim=(first, max(last, 2)), ylim=(-3, 103))
    _plain_ticks(ax.xaxis)
    _legend(ax, len(hits))
    goal = (
        f"runs at or below {shown(float(target))} (%)"
        if math.isfinite(target)
        else "feasible runs (%)"
    )
    return tidy(ax, problem, "analyses", goal)


def _one_problem(results: Result | StudyResult, problem: str | None) -> tuple[StudyResult, str]:
    if isinstance(results, Result):
        results = StudyResult("", {(results.problem, results.algorithm): results})
    if not isinstance(results, StudyResult):
        raise InputError("this figure takes what jaxtruss.optimize or jaxtruss.study returns")
    if problem is None and len(results.problems) > 1:
        raise InputError(f"name one of the study's problems: {', '.join(results.problems)}")
    problem = problem or results.problems[0]
    if not results.on(problem):
        raise InputError(f"no algorithm has a result on {problem}; see the study's failures")
    return results, problem


def _objective_axis(
    ax: Any, side: str, study: StudyResult, problem: str, values: np.ndarray
) -> tuple[str, Any]:
    """Choose a scale. Returns the axis's label, and a function from objectives to positions.

    Where runs end close together, the objective itself would hide their differences, so the axis
    shows the excess over the best design found.
    """
    results = list(study.on(problem).values())
    best = min(result.summary["best"] for result in results)
    unit = results[0].truss["units"]["mass"] if results[0].truss else ""
    if not len(values):
        ax.text(0.5, 0.5, "too few feasible runs to draw", ha="center", transform=ax.transAxes)
        ax.set(**{f"{side}ticks": []})
        return "", lambda objective: np.full(np.shape(objective), np.nan)
    excess = values - best
    if excess.max() <= 30 * np.quantile(excess, 0.1) or excess.max() <= _SMALLEST_EXCESS * abs(
        best
    ):
        ax.ticklabel_format(axis=side, useOffset=False)
        return f"weight ({unit})" if unit else "objective", lambda objective: objective
    scale = 100 / best if unit and best > 0 else 1.0
    floor = (
        max(_SMALLEST_EXCESS * abs(best), excess[excess > 0].min(), 1e-30 * excess.max()) * scale
    )
    top = math.floor(math.log10(excess.max() * scale))
    threshold = 10.0 ** min(math.ceil(math.log10(floor)), top - 1)  # leaves a few ticks
    decades = math.log10(excess.max() * scale / threshold)
    getattr(ax, f"set_{side}scale")("symlog", linthresh=threshold, linscale=max(decades / 10, 0.3))
    getattr(ax, f"set_{side}lim")(-0.3 * threshold, excess.max() * scale * 10 ** (decades / 25))
    getattr(ax, f"{side}axis").get_major_locator().set_params(numticks=9)
    getattr(ax, f"{side}axis").set_major_formatter("{x:g}")
    label = (
        f"% above the best found, {shown(best)} {unit}"
        if unit
        else f"objective above {shown(best)}"
    )
    return label, lambda objective: (objective - best) * scale


def _chart(ax: Any, results: dict[str, Result]) -> Any:
    longest = max(len(plain(algorithm)) for algorithm in results)
    columns = math.ceil(len(results) / _LEGEND_ROWS)
    return new_axes(ax, 6.2 + columns * (0.7 + 0.07 * longest), 4.2)


def _legend(ax: Any, entries: int) -> None:
    columns = math.ceil(entries / _LEGEND_ROWS)
    ax.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", ncols=columns
    )


def _plain_ticks(axis: Any) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    axis.set_major_formatter("{x:,.0f}")
    axis.set_minor_formatter(NullFormatter())
