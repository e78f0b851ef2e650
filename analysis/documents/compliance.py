"""The document of a check of elements as they were built: pass or fail for each."""

from collections.abc import Sequence

from ...inputs.scenario.scenario import Scenario
from ..labels.cautions import ONE_SECTION
from ..labels.wording import listed, percent
from ..statistics.specification import Compliance, ElementCheck
from . import design_basis, notes
from .blocks import CsvFile, Rows, Table, Verdict
from .cases import with_own_headings
from .outline import MOST_NAMED, Document, Note, Rank

RULE = (
    "An element passes if the whole 95 % interval of its Pf meets the target, and fails if none of "
    "it does. Otherwise it is too close to call, and more samples may settle it."
)
FEW_READINGS = (
    "Measured values are taken as the whole population. That the readings and the specimens are "
    "only a sample of it is not in the intervals, and matters most where they are few."
)


def document(result: Compliance, scenarios: Sequence[Scenario] | None = None) -> Document:
    cases = result.cases
    found = [notes.assumed(list(dict.fromkeys(key for case in cases for key in case.assumed)))]
    found += [Note(ONE_SECTION, Rank.DOUBT)] * (" for collapse at " in cases[0].criterion)
    scope = f"A check of {len(cases):,} elements against their target"
    if scenarios:
        found += design_basis.notes_on(cases, scenarios)
        laws = (law for each in scenarios for law in each.random.values())
        found += [Note(FEW_READINGS, Rank.DOUBT)] * any(law.dist == "data" for law in laws)
    rows = [[c.name, c.outcome, percent(c.pf, c.pf_low, c.pf_high), c.criterion] for c in cases]
    flagged = [index for index, case in enumerate(cases) if case.outcome != "pass"]
    return Document(
        (scenarios[0].title or "Compliance") if scenarios else "",
        f"{scope}.",
        [_verdict(cases)],
        found,
        notes.limits(any(case.is_random for case in cases)),
        summary=[Table(RULE, ["Element", "Result", "Pf (%)", "Target"], rows, flagged=flagged)],
        data=CsvFile("compliance", lambda: _numbers(cases)),
        details=lambda: design_basis.sections(cases, cases, scenarios, RULE) if scenarios else (),
    )


def _verdict(cases: Sequence[ElementCheck]) -> Verdict:
    lines = []
    for outcome, label in (("fail", "Failed"), ("too close to call", "Too close to call")):
        if names := [case.name for case in cases if case.outcome == outcome]:
            others = [f"{len(names) - MOST_NAMED:,} more"] * (len(names) > MOST_NAMED)
            lines.append(f"{label}: {listed(names[:MOST_NAMED] + others)}.")
    outcomes = [case.outcome for case in cases]
    standing = "missed" if "fail" in outcomes else "close" if lines else "met"
    headline = f"Elements that pass: {outcomes.count('pass'):,} of {len(cases):,}"
    return Verdict("Result", headline, lines, standing)


def _numbers(cases: Sequence[ElementCheck]) -> Rows:
    ours = ["name", "outcome", "pf", "pf_low", "pf_high", "life_year", "target_probability"]
    rows = [[*(getattr(case, name) for name in ours), *case.columns.values()] for case in cases]
    return with_own_headings(ours, cases[0].columns), rows
