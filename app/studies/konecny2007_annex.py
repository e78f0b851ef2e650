"""Annex A of the thesis: the nominal deck and its four variations."""

from typing import Any

from ..analysis.figures import style
from ..api.solve import BarHistory
from .workbench import Workbench

DECK = "thesis-nominal"
AGES = (10, 20, 30, 40, 50)
#: Table 6, and the initiation time of annex C.1.3.
PUBLISHED = {
    "epoxy": ((0.11, 0.21, 0.27, 0.31, 0.34), 18.8),
    "black": ((0.14, 0.24, 0.29, 0.33, 0.35), 15.9),
    "uncracked": ((0.11, 0.20, 0.26, 0.30, 0.32), 19.5),
    "closed form": ((0.11, 0.20, 0.26, 0.30, 0.32), 19.6),
}
FAR, DEEPER = {"cracks.spacing": "30 m"}, {"cracks.depth": "38 mm"}


def _histories(bench: Workbench, changes: dict[str, Any]) -> dict[str, BarHistory]:
    bars = bench.single(DECK, changes).bars
    sound = {key: value for key, value in changes.items() if not key.startswith("cracks")} | {
        "cracks": None
    }
    return {
        "epoxy": bars["epoxy"],
        "black": bars["black"],
        "uncracked": bench.single(DECK, sound).bars["black"],
        "closed form": bench.single(DECK, sound | {"analysis.solver": "analytic"}).bars["black"],
    }


def compare(bench: Workbench) -> None:
    for name, history in _histories(bench, {}).items():
        values, start = PUBLISHED[name]
        bench.compare("Annex C.1.3", f"initiation (years), {name}", start, history.initiation_year)
        for age, value, ours in zip(AGES, values, history.concentration.tolist(), strict=True):
            bench.compare("Table 6", f"chloride (%), {name}, {age} years", value, ours)
    deeper = bench.single(DECK, DEEPER).bars
    for name, value in (("epoxy", 0.34), ("black", 0.37)):
        bench.compare(
            "Annex A.3.6.4",
            f"chloride (%), 38 mm crack, {name}, 50 years",
            value,
            float(deeper[name].concentration[-1]),
        )


def draw(bench: Workbench) -> None:
    page = bench.page
    page.heading("The single decks of annex A")

    def history(number: int, caption: str, changes: dict[str, Any]) -> None:
        figure, (ax,) = style.panels()
        for index, (name, found) in enumerate(
            _histories(bench, changes | {"analysis.step": "1 year"}).items()
        ):
            colour = style.COLOURS[index]
            ax.plot(
                range(51), [0, *found.concentration], style.DASHES[index], color=colour, label=name
            )
            if not changes and index < 3:
                ax.plot(
                    AGES,
                    PUBLISHED[name][0],
                    style.MARKERS[index],
                    color=colour,
                    markerfacecolor="none",
                    markersize=6,
                    label=f"{name}, published",
                )
        ax.axhline(
            bench.shelf.load(DECK).nominal()["bars.black.threshold"][0],
            color=style.GREY,
            linewidth=0.8,
            label="threshold",
        )
        ax.set(xlabel=style.AGE, ylabel="Chloride at the steel (% binder)", xlim=(0, 51))
        style.legend(figure)
        page.figure(f"figure-{number}", figure, f"Figure {number}. {caption}")

    page.figure(
        "figure-57",
        bench.mesh(DECK),
        "Figure 57. The nominal deck and its mesh of quadratic cells. A solve needs only half a "
        "crack spacing of it.",
    )
    page.figure(
        "figure-58", bench.field(DECK, [10], lines=True), "Figure 58. Chloride after 10 years."
    )
    page.figure(
        "figure-59", bench.field(DECK, [10, 50]), "Figure 59. Chloride after 10 and 50 years."
    )
    rows = [[name, *found.concentration] for name, found in _histories(bench, {}).items()]
    page.table(
        "table-6",
        ["bar", *(f"{age} years" for age in AGES)],
        rows,
        "Table 6. Chloride at the steel, % binder.",
    )
    history(60, "The nominal deck.", {})
    history(61, "Ten holidays per metre.", {"bars.epoxy.holidays": "10 /m"})
    history(62, "No holidays.", {"bars.epoxy.holidays": "0 /m"})
    page.figure(
        "figure-63",
        bench.mesh(DECK, FAR),
        "Figure 63. With cracks 30 m apart, none is near the assessed metre.",
    )
    history(64, "Cracks 30 m apart.", FAR)
    history(65, "A crack 38 mm deep.", DEEPER)
