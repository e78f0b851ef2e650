"""The document of a sweep."""

from ...common.shown_units import as_shown
from .. import figures
from ..labels.names import axis_label, capital, name_of
from ..labels.wording import per_area, years
from ..statistics.consequences import PresentCost
from ..statistics.sweep_summary import SweepResult, idle_warnings
from . import cases, comparison, inventory, notes
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Table, Verdict, by_heading
from .costs import MOST_DRAWN, WHAT_COUNTS
from .outline import Document, Rank
from .phrases import closure_cells, cost_spread, mean_cost
from .source import Source, first_case

PROBABILITY = "The probability that corrosion has started."


def document(sweep: SweepResult, source: Source | None = None) -> Document:
    """The document of a sweep, or that of the inventory or the comparison which it is."""
    if sweep.urgency:
        return inventory.document(sweep, source)
    if sweep.is_comparison:
        return comparison.document(sweep, source)
    found = list(cases.shared_notes(sweep, source))
    if source:
        begun_first = sorted(source.results.cases, key=lambda case: not case.samples)
        named = {f"Case {number}": case.scenario for number, case in enumerate(begun_first, 1)}
        found += notes.ranked(Rank.DOUBT, idle_warnings(sweep) if sweep.complete else ())
        found += notes.on_cases(named)
    count = len(source.results.cases if source else sweep.cases)
    return Document(
        sweep.cases[0].result.title,
        f"A sweep over {count:,} cases with the same random draws.",
        [_verdict(sweep)],
        found,
        cases.limits(sweep),
        Figure(
            "probability-1", PROBABILITY, lambda: figures.curve_figures.sweep_overlays(sweep)[0]()
        ),
        [cases.cases_table(sweep)],
        CsvFile("comparison", lambda: cases.case_numbers(sweep, source.ages if source else ())),
        lambda: [*cases.remarks_table(sweep), *cases.of_outputs(sweep, source is not None)],
        lambda: _details(sweep, source) if source else (),
    )


def _verdict(sweep: SweepResult) -> Verdict:
    runs = [case.result for case in sweep.cases]
    lives = [(b.service_life_year, run.times_year[-1]) for run in runs for b in run.bars.values()]
    lives.sort(key=lambda life: (life[0] is None, life))
    ends = (years(*life) for life in (lives[0], lives[-1]))
    met = sum(
        all(bar.standing(run.target_probability) == "met" for bar in run.bars.values())
        for run in runs
    )
    lines = [
        f"Cases in which all bars meet the target: {met:,} of {len(runs):,}.",
        as_shown(sweep.recommendation),
    ]
    return Verdict("Service life", capital(" to ".join(dict.fromkeys(ends))), lines)


def _details(sweep: SweepResult, source: Source) -> Blocks:
    yield from cases.pf_by_age(sweep, source.ages)
    if others := figures.curve_figures.sweep_overlays(sweep)[1:]:
        yield Heading("The other cases over time")
        for number, draw in enumerate(others, 2):
            yield Figure(f"probability-{number}", PROBABILITY, draw)
    yield from _costs(sweep, source)
    yield from first_case(source, "The inputs of the first case.")


def _costs(sweep: SweepResult, source: Source) -> Blocks:
    """The cost along the last swept key, with a line for each bar and value of the other keys."""
    *others, key = sweep.cases[0].settings or [""]
    scenarios = [case.scenario for case in source.results.cases if case.samples]
    is_numeric = all(key in scenario.inputs for scenario in scenarios)
    curves: dict[str, list[tuple[float | str, PresentCost]]] = {}
    rows = []
    for number, (case, scenario) in enumerate(zip(sweep.cases, scenarios, strict=True), 1):
        for name, bar in case.result.bars.items():
            if bar.cost:
                place: float | str = case.shown.get(key, "")
                if is_numeric:
                    place = scenario.display(key)[0] * scenario.nominal()[key][0]
                label = ", ".join([name, *(f"{name_of(k)} {case.shown[k]}" for k in others)])
                curves.setdefault(label, []).append((place, bar.cost))
                unit = per_area(case.result.currency)
                row = {"Case": str(number), "Bar": name, "Unit": unit, "Mean": mean_cost(bar.cost)}
                rows.append(row | closure_cells(bar.cost) | {"Middle 90 %": cost_spread(bar.cost)})
    if not curves:
        return
    yield Heading("Present cost")
    if sweep.ranking:
        yield cases.ranking_file(sweep)
    else:
        yield Paragraph("The cases differ in the terms of the analysis, so they are not ranked.")
    if len(curves) <= MOST_DRAWN and len({row["Unit"] for row in rows}) == 1:
        for points in curves.values() if is_numeric else ():
            points.sort(key=lambda point: point[0])
        label = axis_label(scenarios[0], key) if is_numeric else capital(name_of(key))
        figure = figures.consequence_figures.cost_against(label, curves, unit)
        yield Figure.drawn("cost", figure, f"{WHAT_COUNTS} The band is the interval of the mean.")
    yield Table("Present costs.", *by_heading(rows), stubs=2)
