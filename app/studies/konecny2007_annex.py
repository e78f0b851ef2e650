"""Annex A of the thesis: the nominal deck and its four variations."""

from typing import Any

from ..analysis.documents.blocks import Blocks, CsvFile, Heading, Table
from ..analysis.figures import style
from ..api.solve import BarHistory
from ..inputs.scenario.realization import nominal_member
from .workbench import Workbench, numbered

DECK = "thesis-nominal"
AGES = (10, 20, 30, 40, 50)
#: Table 6, and the initiation time of annex C.1.3.
PUBLISHED = {
    "epoxy": ((0.11, 0.21, 0.27, 0.31, 0.34), 18.8),
    "black": ((0.14, 0.24, 0.29, 0.33, 0.35), 15.9),
    "uncracked": ((0.11, 0.20, 0.26, 0.30, 0.32), 19.5),
    "closed form": ((0.11, 0.20, 0.26, 0.30, 0.32), 19.6),
}
FAR = {"cracks.spacing": "30 m"}
DEEPER = {"cracks.depth": "38 mm"}


def _histories(bench: Workbench, changes: dict[str, Any]) -> dict[str, BarHistory]:
    bars = bench.single(DECK, changes).bars
    sound = {key: value for key, value in changes.items() if not key.startswith("cracks")}
    sound["cracks"] = None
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


def draw(bench: Workbench) -> Blocks:
    yield Heading("The single decks of annex A")

    deck = bench.shelf.load(DECK)
    threshold = nominal_member(deck).bars[list(deck.tables.bars).index("black")].threshold

    def history(number: int, caption: str, changes: dict[str, Any]) -> Blocks:
        figure, (ax,) = style.panels()
        yearly = _histories(bench, changes | {"analysis.step": "1 year"})
        for index, (name, found) in enumerate(yearly.items()):
            look = {"color": style.COLOURS[index], "linestyle": style.DASHES[index]}
            ax.plot(range(51), [0, *found.concentration], label=name, **look)
            if not changes and index < 3:
                values, _ = PUBLISHED[name]
                ax.plot(AGES, values, label=f"{name}, published", **style.published(index))
        ax.axhline(threshold, color=style.GREY, linewidth=0.8, label="threshold")
        ax.set(xlabel=style.AGE, ylabel="Chloride at the steel (% binder)", xlim=(0, 51))
        style.legend(figure)
        yield numbered(number, figure, caption)

    yield numbered(
        57,
        bench.mesh(DECK),
        "The nominal deck and its mesh of quadratic cells. A solve needs only half a "
        "crack spacing of it.",
    )
    yield numbered(58, bench.field(DECK, [10], lines=True), "Chloride after 10 years.")
    yield numbered(59, bench.field(DECK, [10, 50]), "Chloride after 10 and 50 years.")
    rows = [[name, *found.concentration] for name, found in _histories(bench, {}).items()]
    header = ["bar", *(f"{age} years" for age in AGES)]
    yield Table("Table 6. Chloride at the steel, % binder.", header, rows)
    yield CsvFile.of("table-6", header, rows)
    yield from history(60, "The nominal deck.", {})
    yield from history(61, "Ten holidays per metre.", {"bars.epoxy.holidays": "10 /m"})
    yield from history(62, "No holidays.", {"bars.epoxy.holidays": "0 /m"})
    yield numbered(
        63, bench.mesh(DECK, FAR), "With cracks 30 m apart, none is near the assessed metre."
    )
    yield from history(64, "Cracks 30 m apart.", FAR)
    yield from history(65, "A crack 38 mm deep.", DEEPER)
