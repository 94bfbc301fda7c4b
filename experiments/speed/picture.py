"""Draws docs/pictures/speed.png from the tables of docs/speed.md."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from timing import figure

DOCS = Path(__file__).parents[2] / "docs"
_OURS, _OURS_PORTABLE, _PEER = "#0072B2", "#56B4E9", "#999999"


def table_row(*leading: str) -> dict[str, float]:
    """The medians, by column, of the row that starts with these cells."""
    header: list[str] = []
    for line in (DOCS / "speed.md").read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.strip("|").split("|")]
        if cells[0] == "truss":
            header = cells
        elif tuple(cells[: len(leading)]) == leading:
            pairs = zip(header, cells, strict=True)
            return {name: float(cell.split("×")[0]) for name, cell in pairs if "×" in cell}
    raise SystemExit(f"docs/speed.md has no row for {leading}")


def draw_bars(ax: Axes, title: str, speeds: dict[str, float]) -> None:
    names = sorted(speeds, key=speeds.__getitem__)
    colours = {"jaxtruss": _OURS, "jaxtruss, portable": _OURS_PORTABLE}
    bars = ax.barh(
        names, [speeds[name] for name in names], color=[colours.get(name, _PEER) for name in names]
    )
    ax.bar_label(bars, [f"{figure(speeds[name])}×" for name in names], padding=3)
    ax.set(xticks=[], xlim=(0, 1.2 * max(speeds.values())))
    ax.set_title(title, loc="left", fontsize=11)
    ax.tick_params(length=0)
    ax.spines[["top", "right", "bottom"]].set_visible(False)


def main() -> None:
    page = Figure(figsize=(9, 2.6), layout="constrained")
    left, right = page.subplots(1, 2)
    run, shell = table_row("seventy-two-bar-1", "pso"), table_row("double-layer-shell", "50")
    ours = run["over the baseline"]
    peers = {peer: ours / run[f"over {peer}"] for peer in ("evosax", "pymoo")}
    draw_bars(left, "A whole swarm run, 72 bars", {"jaxtruss": ours, "SciPy loop": 1, **peers})
    peers = {peer: shell[peer] for peer in ("CHOLMOD", "OpenSeesPy")}
    peers |= {"jaxtruss, portable": shell["portable"], "SciPy loop": 1}
    draw_bars(right, "Batches of analyses, 6,912 bars", {"jaxtruss": shell["native"], **peers})
    page.supxlabel("analyses per second on one core, as multiples of the SciPy loop's", fontsize=10)
    page.savefig(DOCS / "pictures" / "speed.png", dpi=110)


if __name__ == "__main__":
    main()
