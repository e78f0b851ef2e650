"""The document of a design: what to specify, for one scenario or for each row of a table."""

from collections.abc import Sequence

from ...common.shown_units import as_shown
from ...inputs.scenario.scenario import Scenario
from .. import figures
from ..labels.names import capital
from ..labels.wording import unit_label
from ..statistics.specification import DesignResult, Specification
from . import covers, design_basis, notes, outputs, reliability
from .blocks import Block, Blocks, CsvFile, Figure, Heading, Paragraph, Rows, Table, Verdict
from .cases import with_own_headings
from .outline import Document

MOST_DRAWN = 12
_OUTCOMES = {
    "all": "any value in the range",
    "none": "no value in the range",
    "found": "near an end of the range",
}


def document(
    result: DesignResult | Specification, scenarios: Sequence[Scenario] | None = None
) -> Document:
    """The document of a design. Only a page needs `scenarios`, one for each case."""
    cases = result.cases if isinstance(result, Specification) else [result]
    is_random = any(case.is_random for case in cases)
    found = [notes.assumed(list(dict.fromkeys(key for case in cases for key in case.assumed)))]
    found += outputs.notes(cases)
    scope = f"The {cases[0].variable} that meets the target"
    if cases[0].failure:
        scope += f" for the probability Pf that {cases[0].failure}"
    if scenarios:
        found += design_basis.notes_on(cases, scenarios)
        scope += f", {design_basis.sampling(cases, scenarios)}" * is_random
    is_table = isinstance(result, Specification)
    unsettled = [case for case in cases if is_table and _value(case) is None]
    settled = [case for case in cases if is_table and _value(case) is not None]
    summary: list[Block] = [_table(cases, is_random)] if is_table else []
    if cases[0].step:
        summary = list(covers.tables(cases, [_OUTCOMES[case.outcome] for case in cases]))
    star = "what the target needs" if cases[0].step else "the value to specify"
    drawn = f" These are the first {MOST_DRAWN} cases." if len(cases) > MOST_DRAWN else ""
    return Document(
        (scenarios[0].title or "Specification") if scenarios else "",
        f"{scope}.",
        [_strictest(cases) if is_table else _verdict(cases[0])],
        found,
        reliability.LIMITS if any(case.is_rare for case in cases) else notes.limits(is_random),
        Figure(
            "trials",
            f"Pf at the design life in each trial. A star marks {star}.{drawn}",
            lambda: figures.curve_figures.design_trials(cases[:MOST_DRAWN]),
        ),
        summary,
        CsvFile("specification", lambda: _numbers(cases)),
        lambda: _statements("Cases without a value to specify", unsettled),
        lambda: _details(cases, settled, scenarios) if scenarios else (),
    )


def _limit(case: DesignResult, value: float | None, unit: str = "") -> str | None:
    side = "at least" if case.bound == "minimum" else "at most"
    return None if value is None else f"{side} {case.rounded(value):,g} {unit}".strip()


def _value(case: DesignResult) -> float | None:
    return case.adopted if case.step else case.specified


def _to_specify(case: DesignResult) -> str:
    if case.adopted:
        return covers.length(case, case.adopted)
    unit = unit_label(case.display[1]).replace("10⁻", "× 10⁻")
    return _limit(case, case.specified, unit) or _OUTCOMES[case.outcome]


def _verdict(case: DesignResult) -> Verdict:
    standing = "missed" if case.outcome == "none" else "met"
    if case.outcome == "found" and case.specified is None:
        standing = "close"
    lines = [as_shown(case.in_words)]
    return Verdict(capital(case.variable), capital(_to_specify(case)), lines, standing)


def _strictest(cases: Sequence[DesignResult]) -> Verdict:
    settled = [case for case in cases if _value(case) is not None]
    count = f"{len(settled):,} of the {len(cases):,} cases have a value to specify"
    subject = capital(cases[0].variable)
    standing = "missed" if any(case.outcome == "none" for case in cases) else ""
    bounds = {"minimum" if case.adopted else case.bound for case in cases}
    if len(settled) < len(cases) or len(bounds) > 1:
        return Verdict(subject, count, standing=standing)
    pick = max if bounds == {"minimum"} else min
    worst = pick(cases, key=lambda case: _value(case) or 0.0)
    return Verdict(subject, f"The strictest case, {worst.name}, needs {_to_specify(worst)}")


def _table(cases: Sequence[DesignResult], is_random: bool) -> Table:
    unit = f" ({unit_label(cases[0].display[1])})" if cases[0].display[1] else ""
    rows = [
        [
            case.name,
            _limit(case, case.specified) or _OUTCOMES[case.outcome],
            _limit(case, case.fractile),
            f"Pf ≤ {100 * case.target_probability:.3g} % at {case.life_year:g} years",
        ]
        for case in cases
    ]
    header = ["Case", f"Specify{unit}", f"95 % of the results{unit}", "Target"]
    caption = _rule(is_random)
    if is_random:
        caption += (
            " Where it is a mean, the next column has the limit that 95 % of the site's results "
            "must meet."
        )
    return Table(caption, header, rows)


def _rule(is_random: bool) -> str:
    if is_random:
        return "Each value is the safe end of its 95 % interval, rounded to the safe side."
    return "Each value is rounded to the safe side."


def _statements(heading: str, cases: Sequence[DesignResult]) -> Blocks:
    if cases:
        yield Heading(heading)
    for case in cases:
        yield Paragraph(f"{case.name}: {as_shown(case.in_words)}")


def _numbers(cases: Sequence[DesignResult]) -> Rows:
    """One row per case, in the unit that people read."""
    has_rules = any(case.has_rules for case in cases)
    rows = []
    for case in cases:
        found = {name: getattr(case, name) for name in ("value", "value_low", "value_high")}
        ours = {
            "name": case.name,
            "key": case.key,
            "unit": case.display[1],
            "outcome": case.outcome,
            "bound": case.bound or "",
            "specified": case.rounded(case.specified),
            "fractile": case.rounded(case.fractile),
            **{name: value and case.display[0] * value for name, value in found.items()},
            "life_year": case.life_year,
            "target_probability": case.target_probability,
        }
        if case.of:
            ours |= {key: getattr(case, key) for key in ("of", "at_most", "at_least", "limit_unit")}
        if has_rules:
            ours |= covers.numbers(case)
        rows.append([*ours.values(), *case.columns.values()])
    return with_own_headings(list(ours), cases[0].columns), rows


def _details(
    cases: Sequence[DesignResult], settled: Sequence[DesignResult], scenarios: Sequence[Scenario]
) -> Blocks:
    first = cases[0]
    if first.step:  # the table of covers says all that a first sentence does
        settled = [case for case in settled if ". " in case.in_words]
    yield from _statements("Remarks on the search" if first.step else "Each case", settled)
    rule = covers.rule(cases) if first.step else _rule(any(case.is_random for case in cases))
    checks = [case.check for case in cases if case.check]
    yield from design_basis.sections(cases, checks, scenarios, rule, first.key)
