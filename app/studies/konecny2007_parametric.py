"""Section 5 of the thesis: 48 combinations of four multipliers, and two more.

The four holiday rates are four bars of one deck, so 14 runs give all 50 cases.
"""

from itertools import product
from typing import Any

from ..analysis.documents.blocks import Blocks, CsvFile, Heading, Paragraph, Table
from ..inputs.scenario.scenario import Scenario
from .workbench import Shelf, Workbench

#: The thesis's multipliers: dc on the diffusion, cd on the crack depth, cs on the crack spacing.
GRID = [*product((1, 0.1), (0.15, 0.2), (1, 5, 10)), (0.1, 0.2, 0.5), (1, 0.2, 0.5)]
RATES = (1, 10, 100, 1000)
FULL_DEPTH = 0.2


def _case(dc: float = 1, cd: float = FULL_DEPTH, cs: float = 1) -> str:
    return f"dc{dc:g}-cd{cd:g}-cs{cs:g}"


def _steel(bar: str) -> str:
    """A bar's name in words. The thesis's m is the most holidays that a metre may have."""
    return (
        bar if bar == "black" else f"epoxy, up to {bar[1:]} holiday{'s' if bar != 'm1' else ''}/m"
    )


def cases(shelf: Shelf) -> dict[str, Scenario]:
    base = shelf.load("thesis-parametric")
    found = {}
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
        ("5.8", 1, 1, "m100", 10, 25, False), ("5.8", 1, 1, "m100", 100, 93, False),
        ("5.8", 1, 1, "m1", 10, 2, False), ("5.8", 1, 1, "m1", 100, 44, False),
        ("5.8", 0.1, 1, "m10", 10, 2, False), ("5.8", 0.1, 1, "m10", 100, 12, False),
        ("5.8", 0.1, 10, "m10", 100, 1.5, True), ("5.8", 0.1, 10, "black", 100, 5, True),
        ("5.7", 0.1, 1, "black", 70, 25, True), ("5.7", 0.1, 1, "m1", 100, 2, True),
    ]  # fmt: skip
    for section, dc, cs, bar, age, value, bound in stated:
        changes = (f", diffusion × {dc}" if dc != 1 else "") + (
            f", crack spacing × {cs}" if cs != 1 else ""
        )
        bench.compare(
            f"Section {section}",
            f"Pf (%), {_steel(bar)}{changes}, {age} years",
            value,
            bench.pf(_case(dc, cs=cs), bar, age),
            bound=bound,
        )


def draw(bench: Workbench) -> Blocks:
    yield Heading("The parametric study")
    yield Paragraph(
        "The study multiplies the diffusion coefficient (dc in the thesis) and the crack spacing "
        "(cs), limits the crack depth to a share of the slab (5·cd), and varies the most holidays "
        "that a metre of coated bar may have (m)."
    )

    def rates(number: int, dc: float, published: dict[str, dict[int, float]]) -> Blocks:
        curves = {
            _steel(bar): bench.curve(_case(dc), bar) for bar in ("m1", "m10", "m100", "black")
        }
        curves["black, uncracked"] = bench.curve(_case(dc), "black", uncracked=True)
        yield from bench.curves(
            f"figure-{number}",
            f"Figure {number}. The holiday rate, with the diffusion × {dc:g}.",
            curves,
            {_steel(bar): values for bar, values in published.items()},
        )

    def varied(number: int, caption: str, named: dict[str, str]) -> Blocks:
        curves = {
            f"{_steel(bar)}; {label}": bench.curve(case, bar)
            for bar in ("m10", "black")
            for label, case in named.items()
        }
        yield from bench.curves(f"figure-{number}", f"Figure {number}. {caption}", curves)

    yield from rates(46, 1, {"m1": {10: 2, 100: 44}, "m100": {10: 25, 100: 93}})
    yield from varied(
        47,
        "The crack spacing.",
        {f"crack spacing × {cs:g}": _case(cs=cs) for cs in (0.5, 1, 5, 10)},
    )
    yield from varied(
        48,
        "The crack depth.",
        {f"cracks up to {500 * cd:g} % of the slab": _case(cd=cd) for cd in (0.15, 0.2)},
    )
    yield from varied(
        49, "The diffusion coefficient.", {f"diffusion × {dc:g}": _case(dc) for dc in (1, 0.1)}
    )
    yield from rates(50, 0.1, {"m10": {10: 2, 100: 12}})
    yield from varied(
        51,
        "The crack spacing, with the diffusion × 0.1.",
        {f"crack spacing × {cs:g}": _case(0.1, cs=cs) for cs in (0.5, 1, 5, 10)},
    )

    combinations = [
        *product((1, 0.1), (0.15, 0.2), RATES, (1, 5, 10)),
        (0.1, 0.2, 10, 0.5),
        (1, 0.2, 10, 0.5),
    ]
    ages = (10, 50, 100)
    rows = []
    shown: dict[str, list[list[Any]]] = {"epoxy": [], "black": []}
    for number, (dc, cd, m, cs) in enumerate(combinations, 1):
        case = _case(dc, cd, cs)
        found = [bench.pf(case, bar, age) for bar in (f"m{m}", "black") for age in ages]
        ends = [end for pf in found for end in (pf.low, pf.high)]
        samples = bench.cases[case].samples
        rows.append([number, dc, cd, m, cs, samples, *(pf.value for pf in found), *ends])
        shown["epoxy"].append([number, dc, 500 * cd, cs, m, *map(bench.shown, found[:3])])
        if m == 10:  # bare steel is the same at every holiday rate
            shown["black"].append([number, dc, 500 * cd, cs, *map(bench.shown, found[3:])])
    columns = [f"{bar}, {age} y" for bar in shown for age in ages]
    ends_of = [f"{column}, {end}" for column in columns for end in ("low", "high")]
    yield CsvFile.of(
        "table-7", ["case", "dc", "cd", "m", "cs", "samples", *columns, *ends_of], rows
    )
    factors = ["Case", "Diffusion ×", "Deepest crack (% of slab)", "Crack spacing ×"]
    years = [f"{age} years" for age in ages]
    yield Table(
        "Pf of the epoxy-coated bar in %, with its interval, for all 50 cases, numbered as in the "
        "thesis's table 7.",
        [*factors, "Most holidays per metre", *years],
        shown["epoxy"],
    )
    yield Table("The same for the black bar.", [*factors, *years], shown["black"])
