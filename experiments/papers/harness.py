"""What the reproductions share: their options, their data and their output."""

import argparse
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import jaxtruss as jt
from jaxtruss.files import write_atomically
from jaxtruss.io.report.write import csv_of
from jaxtruss.problems.functions.named import FUNCTIONS
from jaxtruss.run.table import Table

Item = TypeVar("Item")

QUICK_SEEDS = 2
QUICK_BUDGET = 300


@dataclass(frozen=True)
class Experiment:
    """How thoroughly one table is made, and where its runs are kept."""

    quick: bool
    folder: Path
    seeds: int | None  # in place of the table's own number
    functions: Sequence[str] = ()  # the test functions to keep, if not all

    def some(self, items: Sequence[Item], count: int = 1) -> list[Item]:
        """All the items, or in a quick run the first few."""
        return list(items[:count] if self.quick else items)

    def runs(self, seeds: int) -> int:
        return self.seeds or (QUICK_SEEDS if self.quick else seeds)

    def study(
        self, problems: Sequence[Any], algorithms: Sequence[Any], budget: int, seeds: int = 20
    ) -> jt.StudyResult:
        """A resumable study. A problem's or an algorithm's own budget overrides `budget`."""

        def capped(entries: Sequence[Any]) -> list[Any]:
            cap = {"budget": QUICK_BUDGET} if self.quick else {}
            return [{**entry, **cap} if isinstance(entry, dict) else entry for entry in entries]

        return jt.study(
            out=self.folder,
            figures=False,
            problems=capped(problems),
            algorithms=capped(algorithms),
            seeds=self.runs(seeds),
            budget=QUICK_BUDGET if self.quick else budget,
        )


def printed(name: str) -> dict[str, Any]:
    """Figures as a paper prints them."""
    return json.loads((Path(__file__).parent / "data" / f"{name}.json").read_text(encoding="utf-8"))


def figures(result: jt.Result) -> dict[str, Any]:
    """Statistics over all the runs. An infeasible run counts as infinite."""
    summary = result.summary
    return {
        "analyses": max(run.analyses for run in result.runs),
        "feasible": f"{summary['feasible']}/{summary['runs']}",
        **{key: summary[key] for key in ("best", "median", "worst")},
        "mean": sum(run.objective if run.feasible else float("inf") for run in result.runs)
        / len(result.runs),
    }


def beside(title: str, results: jt.StudyResult, paper: dict[tuple[str, str], float]) -> Table:
    """A row for each cell, with the paper's figure where it has one."""
    rows = [
        {"problem": key[0], "algorithm": key[1], "paper": paper.get(key), **figures(results[key])}
        for key in results.cells
    ]
    return Table.of(title, rows)


def main(name: str, description: str | None, *makers: Callable[[Experiment], Table]) -> None:
    """Print each maker's table, and save it as Markdown and CSV."""
    tables = {maker.__name__.replace("_", "-"): maker for maker in makers}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--quick", action="store_true", help="a few short runs, to check the script"
    )
    parser.add_argument("--only", choices=tables, action="append", help="one table; repeatable")
    parser.add_argument("--seeds", type=int, help="runs in each cell")
    parser.add_argument("--out", type=Path, default=Path("results") / name, metavar="DIR")
    if name == "fuzzy-mutation":
        parser.add_argument(
            "--functions", nargs="+", choices=FUNCTIONS, metavar="F", help="such as f1 f9"
        )
    options = parser.parse_args()
    functions = vars(options).get("functions") or ()
    if options.seeds is not None and options.seeds < 1:
        parser.error(f"--seeds must be at least 1, not {options.seeds}")
    out = options.out / "quick" if options.quick else options.out
    jt.setup()
    try:
        for label in options.only or tables:
            table = tables[label](Experiment(options.quick, out / label, options.seeds, functions))
            print(table, end="\n\n", flush=True)
            write_atomically(out / f"{label}.md", table.to_markdown())
            write_atomically(out / f"{label}.csv", csv_of(table))
    except jt.InputError as error:
        parser.exit(2, f"error: {error}\n")
