"""Section 5 of the thesis: 48 combinations of four multipliers, and two more.

The four holiday rates are four bars of one deck, so 14 runs give all 50 cases.
"""

from itertools import product

from ..model.scenario.scenario import Scenario
from .workbench import Shelf, Workbench

#: The thesis's multipliers: dc on the diffusion, cd on the crack depth, cs on the crack spacing.
GRID = [*product((1, 0.1), (0.15, 0.2), (1, 5, 10)), (0.1, 0.2, 0.5), (1, 0.2, 0.5)]
RATES = (1, 10, 100, 1000)
FULL_DEPTH = 0.2


def _case(dc: float = 1, cd: float = FULL_DEPTH, cs: float = 1) -> str:
    return f"dc{dc:g}-cd{cd:g}-cs{cs:g}"


def cases(shelf: Shelf) -> dict[str, Scenario]:
    base, found = shelf.load("thesis-parametric"), {}
    for dc, cd, cs in GRID:
        scenario = base.scaled("concrete.diffusion", dc).scaled("cracks.depth", cd / FULL_DEPTH)
        # The thesis took a tenth of the samples for the cases that it does not plot.
        samples = base.analysis.samples // (10 if cd != FULL_DEPTH and cs != 1 else 1)
        found[_case(dc, cd, cs)] = scenario.scaled("cracks.spacing", cs).with_changes(
            {"analysis.samples": max(samples, 1)}
        )
    return found


def compare(bench: Workbench) -> None:
    stated = [
        ("5.8", _case(), "m100", 10, 25, False), ("5.8", _case(), "m100", 100, 93, False),
        ("5.8", _case(), "m1", 10, 2, False), ("5.8", _case(), "m1", 100, 44, False),
        ("5.8", _case(0.1), "m10", 10, 2, False), ("5.8", _case(0.1), "m10", 100, 12, False),
        ("5.8", _case(0.1, cs=10), "m10", 100, 1.5, True),
        ("5.8", _case(0.1, cs=10), "black", 100, 5, True),
        ("5.7", _case(0.1), "black", 70, 25, True), ("5.7", _case(0.1), "m1", 100, 2, True),
    ]  # fmt: skip
    for section, case, bar, age, value, bound in stated:
        bench.compare(
            f"Section {section}",
            f"Pf (%), {case}, {bar}, {age} years",
            value,
            bench.pf(case, bar, age),
            bound=bound,
        )


def draw(bench: Workbench) -> None:
    page = bench.page
    page.heading("The parametric study")
    page.text(
        "dc multiplies the diffusion and cs the crack spacing; cracks reach at most 5·cd of the "
        "slab; a bar has up to m holidays per metre."
    )

    def rates(number: int, dc: float, published: dict[str, dict[int, float]]) -> None:
        curves = {bar: bench.curve(_case(dc), bar) for bar in ("m1", "m10", "m100", "black")}
        curves["black, uncracked"] = bench.curve(_case(dc), "black", uncracked=True)
        bench.curves(
            f"figure-{number}",
            f"Figure {number}. The holiday rate, at dc = {dc:g}.",
            curves,
            published,
        )

    def varied(number: int, caption: str, named: dict[str, str]) -> None:
        curves = {
            f"{bar}, {label}": bench.curve(case, bar)
            for bar in ("m10", "black")
            for label, case in named.items()
        }
        bench.curves(f"figure-{number}", f"Figure {number}. {caption}", curves)

    rates(46, 1, {"m1": {10: 2, 100: 44}, "m100": {10: 25, 100: 93}})
    varied(47, "The crack spacing.", {f"cs {cs:g}": _case(cs=cs) for cs in (0.5, 1, 5, 10)})
    varied(48, "The crack depth.", {f"cd {cd:g}": _case(cd=cd) for cd in (0.15, 0.2)})
    varied(49, "The diffusion coefficient.", {f"dc {dc:g}": _case(dc) for dc in (1, 0.1)})
    rates(50, 0.1, {"m10": {10: 2, 100: 12}})
    varied(
        51,
        "The crack spacing, at dc = 0.1.",
        {f"cs {cs:g}": _case(0.1, cs=cs) for cs in (0.5, 1, 5, 10)},
    )

    combinations = [
        *product((1, 0.1), (0.15, 0.2), RATES, (1, 5, 10)),
        (0.1, 0.2, 10, 0.5),
        (1, 0.2, 10, 0.5),
    ]
    rows = [
        [number, dc, cd, m, cs, bench.cases[_case(dc, cd, cs)].samples]
        + [
            bench.pf(_case(dc, cd, cs), bar, age)
            for bar in (f"m{m}", "black")
            for age in (10, 50, 100)
        ]
        for number, (dc, cd, m, cs) in enumerate(combinations, 1)
    ]
    header = [
        "case",
        "dc",
        "cd",
        "m",
        "cs",
        "samples",
        *(f"{bar}, {age} y" for bar in ("epoxy", "black") for age in (10, 50, 100)),
    ]
    page.table(
        "table-7", header, rows, "Pf in % for all 50 cases, numbered as in the thesis's table 7."
    )
