"""The document of a comparison of scenarios, which it calls by their titles."""

from dataclasses import replace

from ...inputs.scenario.scenario import Scenario
from .. import figures
from ..labels.names import capital, name_of, setting, unit_text
from ..labels.wording import per_area, short, slug, target_text
from ..statistics.ranking import ALTERNATIVE, Option, is_settled, recommend, skews
from ..statistics.sweep_summary import IGNORES_OBSERVATIONS, SweepResult
from . import carbonation, cases, notes
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Table, Verdict
from .costs import cost_parts, costs_over_time
from .inputs import describe, inputs_table
from .outline import Document, Rank
from .phrases import amounts, life, mean_cost
from .source import Source, command_with_model, origin, scenario_files


def document(comparison: SweepResult, source: Source | None = None) -> Document:
    first = comparison.cases[0].result
    titled = _titled(comparison)
    found = list(cases.shared_notes(comparison, source))
    if source:
        scenarios = _scenarios(titled, source)
        found += notes.ranked(Rank.CONFLICT, skews(scenarios))
        found += notes.on_cases(scenarios)
    subject = carbonation.subject(*(case.result for case in comparison.cases))
    count = len(source.results.cases if source else comparison.cases)
    return Document(
        f"Comparison of {count} alternatives",
        f"{subject} over {first.times_year[-1]:g} years, from {first.samples:,} "
        "samples. An input that two alternatives share has the same draws in both.",
        [_verdict(titled)] if titled.ranking else [],
        found,
        cases.limits(comparison),
        Figure(
            "probability",
            "The probability that corrosion has started. A repair does not undo that.",
            lambda: figures.curve_figures.alternatives(titled),
        ),
        [_ranking(titled) if titled.ranking else cases.cases_table(titled)],
        CsvFile(
            "comparison", lambda: cases.case_numbers(comparison, source.ages if source else ())
        ),
        lambda: cases.of_outputs(titled, is_page=source is not None),
        details=lambda: _details(comparison, titled, source) if source else (),
    )


def _titled(comparison: SweepResult) -> SweepResult:
    """The comparison with titles in place of names, if each scenario has a title of its own."""
    names = [case.settings[ALTERNATIVE] for case in comparison.cases]
    titles = [short(case.result.title, 60) for case in comparison.cases]
    if not all(titles) or len(set(titles)) < len(titles):
        return comparison
    titles = [f"“{title}”" for title in titles]
    return replace(
        comparison,
        cases=[
            replace(case, settings={ALTERNATIVE: title}, shown={ALTERNATIVE: title})
            for case, title in zip(comparison.cases, titles, strict=True)
        ],
        ranking=[
            replace(each, name=titles[each.case] + each.name.removeprefix(names[each.case]))
            for each in comparison.ranking
        ],
    )


def _scenarios(comparison: SweepResult, source: Source) -> dict[str, Scenario]:
    begun = (case.scenario for case in source.results.cases if case.samples)
    return {c.settings[ALTERNATIVE]: own for c, own in zip(comparison.cases, begun, strict=True)}


def _verdict(comparison: SweepResult) -> Verdict:
    best, second, *_ = comparison.ranking
    is_priced = best.present_cost_mean is not None
    lines = [recommend(comparison.ranking, comparison.cases[0].result)]
    if comparison.recommendation.endswith(IGNORES_OBSERVATIONS):
        lines.append(IGNORES_OBSERVATIONS)
    if is_settled(comparison.ranking) if is_priced else second.rank_by_life > 1:
        subject = "The lowest mean cost" if is_priced else "The longest life"
        return Verdict(subject, best.name, lines, "met")
    return Verdict("Too close to call", "No single alternative leads", lines, "close")


def _ranking(comparison: SweepResult) -> Table:
    first = comparison.cases[0].result
    target = target_text(first.target_probability, first.target_beta)
    caption = f"The best first. The service life ends when Pf reaches {target}."
    header = ["Alternative", "Service life", "Rank by life"]
    if first.currency is not None:
        header += [f"Mean cost ({per_area(first.currency)})", "Above the best", "Cheapest in"]
        caption += (
            " The intervals above the best allow for the solvers' error too. The last column is "
            "the share of the samples in which each costs least."
        )
    return Table(caption, header, [_row(option, comparison) for option in comparison.ranking])


def _row(option: Option, comparison: SweepResult) -> list[str | None]:
    result = comparison.cases[option.case].result
    bar = result.bars[option.bar]
    row = [option.name, life(bar, result.times_year[-1]), str(option.rank_by_life)]
    if not bar.cost:
        return [*row]
    ends = (option.extra_cost, option.extra_cost_low, option.extra_cost_high)
    extra = None if option is comparison.ranking[0] else amounts(*ends, bar.cost.mean)
    return [*row, mean_cost(bar.cost), extra, f"{100 * (option.probability_cheapest or 0):.1f} %"]


def _details(comparison: SweepResult, titled: SweepResult, source: Source) -> Blocks:
    stored = [case for case in source.results.cases if case.samples]
    currency = titled.cases[0].result.currency
    order = titled.in_order()
    costs = {n: c for n, k, bar in order if (c := titled.cases[k].result.bars[bar].cost)}
    if costs:
        in_files = dict(zip(costs, (name for name, _, _ in comparison.in_order()), strict=True))
        yield from cost_parts(costs, in_files, currency)
        yield from costs_over_time({n: (stored[k], bar) for n, k, bar in order}, in_files, currency)
    if comparison.ranking:
        yield cases.ranking_file(comparison)
        yield Heading("Each alternative")
        yield cases.cases_table(titled)
    yield from cases.pf_by_age(titled, source.ages)
    yield from cases.remarks_table(titled)
    yield Heading("How the alternatives differ")
    scenarios = _scenarios(titled, source)
    names = [case.settings[ALTERNATIVE] for case in comparison.cases]
    yield _differences(scenarios, names)
    yield from inputs_table(
        stored[0].scenario, f"All inputs of {next(iter(scenarios))}.", stored[0]
    )
    files = [f"{number}-{slug(name)}".rstrip("-") + ".toml" for number, name in enumerate(names, 1)]
    for number, (file, case) in enumerate(zip(files, stored, strict=True), 1):
        yield from scenario_files(case.scenario, file, str(number))
    yield Heading("Repeating the run")
    yield Paragraph(f"{origin(source.results)} The scenarios are beside this page.")
    yield from command_with_model(f"chlordeck compare {' '.join(files)}", stored[0].scenario)


def _differences(scenarios: dict[str, Scenario], names: list[str]) -> Table:
    """The inputs that differ between the scenarios, with their `names` if titles replace those."""
    first = next(iter(scenarios.values()))
    keys = dict.fromkeys(key for each in scenarios.values() for key in first.differences(each))

    def given(scenario: Scenario, key: str) -> str | None:
        if key in scenario.inputs:
            unit = unit_text(key, scenario.display(key)[1])
            return f"{describe(scenario, key)} {unit}".strip().replace(" 10⁻", " × 10⁻")
        value = scenario.flat().get(key)
        return None if value is None else setting(value)

    rows = [[capital(name_of(key)), *(given(s, key) for s in scenarios.values())] for key in keys]
    if names != list(scenarios):
        rows.insert(0, ["Name in the files", *names])
    return Table("Everything else is the same. A dash is not given.", ["Input", *scenarios], rows)
