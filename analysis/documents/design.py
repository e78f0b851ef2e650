"""The document of a design: what to specify, for one scenario or for each row of a table."""

from collections.abc import Sequence

from ...common.shown_units import as_shown
from ...inputs.scenario.scenario import Scenario
from .. import figures
from ..labels.names import capital, name_of
from ..labels.wording import unit_label
from ..statistics.specification import DesignResult, Specification
from . import notes, outputs
from .blocks import Attachment, Blocks, CsvFile, Figure, Heading, Paragraph, Rows, Table, Verdict
from .cases import with_own_headings
from .inputs import inputs_table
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
        found += notes.on_cases({c.name: each for c, each in zip(cases, scenarios, strict=True)})
        scope += f", from {scenarios[0].analysis.samples:,} samples of each case" * is_random
    is_table = isinstance(result, Specification)
    unsettled = [case for case in cases if is_table and case.specified is None]
    settled = [case for case in cases if is_table and case.specified is not None]
    drawn = f" These are the first {MOST_DRAWN} cases." if len(cases) > MOST_DRAWN else ""
    return Document(
        (scenarios[0].title or "Specification") if scenarios else "",
        f"{scope}.",
        [_strictest(cases) if is_table else _verdict(cases[0])],
        found,
        notes.limits(is_random),
        Figure(
            "trials",
            f"Pf at the design life in each trial. A star marks the value to specify.{drawn}",
            lambda: figures.curve_figures.design_trials(cases[:MOST_DRAWN]),
        ),
        [_table(cases, is_random, bool(scenarios))] if is_table else [],
        CsvFile("specification", lambda: _numbers(cases)),
        lambda: _statements("Cases without a value to specify", unsettled),
        lambda: _details(cases[0], settled, scenarios) if scenarios else (),
    )


def _limit(case: DesignResult, value: float | None, unit: str = "") -> str | None:
    side = "at least" if case.bound == "minimum" else "at most"
    return None if value is None else f"{side} {case.rounded(value):,g} {unit}".strip()


def _to_specify(case: DesignResult) -> str:
    unit = unit_label(case.display[1]).replace("10⁻", "× 10⁻")
    return _limit(case, case.specified, unit) or _OUTCOMES[case.outcome]


def _verdict(case: DesignResult) -> Verdict:
    standing = "missed" if case.outcome == "none" else "met"
    if case.outcome == "found" and case.specified is None:
        standing = "close"
    lines = [as_shown(case.in_words)]
    return Verdict(capital(case.variable), capital(_to_specify(case)), lines, standing)


def _strictest(cases: Sequence[DesignResult]) -> Verdict:
    settled = [case for case in cases if case.specified is not None]
    count = f"{len(settled):,} of the {len(cases):,} cases have a value to specify"
    subject = capital(cases[0].variable)
    standing = "missed" if any(case.outcome == "none" for case in cases) else ""
    if len(settled) < len(cases) or len({case.bound for case in cases}) > 1:
        return Verdict(subject, count, standing=standing)
    pick = max if cases[0].bound == "minimum" else min
    worst = pick(cases, key=lambda case: case.specified or 0.0)
    return Verdict(subject, f"The strictest case, {worst.name}, needs {_to_specify(worst)}")


def _table(cases: Sequence[DesignResult], is_random: bool, with_columns: bool) -> Table:
    unit = f" ({unit_label(cases[0].display[1])})" if cases[0].display[1] else ""
    rows = [
        [
            case.name,
            _limit(case, case.specified) or _OUTCOMES[case.outcome],
            _limit(case, case.fractile),
            f"Pf ≤ {100 * case.target_probability:.3g} % at {case.life_year:g} years",
            *(case.columns.values() if with_columns else ()),
        ]
        for case in cases
    ]
    caption = "Each value is rounded to the safe side."
    if is_random:
        caption = (
            "Each value is the safe end of its 95 % interval, rounded to the safe side. Where it "
            "is a mean, the next column has the limit that 95 % of the site's results must meet."
        )
    own = cases[0].columns if with_columns else ()
    return Table(
        caption, ["Case", f"Specify{unit}", f"95 % of the results{unit}", "Target", *own], rows
    )


def _statements(heading: str, cases: Sequence[DesignResult]) -> Blocks:
    if cases:
        yield Heading(heading)
    for case in cases:
        yield Paragraph(f"{case.name}: {as_shown(case.in_words)}")


def _numbers(cases: Sequence[DesignResult]) -> Rows:
    """One row per case, in the unit that people read."""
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
        rows.append([*ours.values(), *case.columns.values()])
    return with_own_headings(list(ours), cases[0].columns), rows


def _details(
    first: DesignResult, settled: Sequence[DesignResult], scenarios: Sequence[Scenario]
) -> Blocks:
    yield from _statements("Each case", settled)
    yield Heading("Inputs")
    of = f" of {first.name}" if len(scenarios) > 1 else ""
    caption = f"The inputs{of}. The {name_of(first.key)} is shown as it was before the search."
    yield from inputs_table(scenarios[0], caption)
    yield Attachment("scenario.toml", scenarios[0].to_toml())
