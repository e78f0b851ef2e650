"""The page of a design: what to specify in each case."""

from collections.abc import Sequence
from pathlib import Path

from ...common.shown_units import as_shown
from ...inputs.scenario.scenario import Scenario
from ..labels import cautions
from ..labels.names import name_of
from ..statistics.specification import DesignResult, assumed_in
from ..text import specification_rows
from ..text.verdict import NOISE_ONLY
from .inputs_table import add_given, alert_assumed
from .page import Page


def write_specification(
    folder: Path, cases: Sequence[DesignResult], scenarios: Sequence[Scenario]
) -> Path:
    first, what = scenarios[0], name_of(cases[0].key)
    lead = (
        f"The {what} that meets the target, from {first.analysis.samples:,} samples of each case."
    )
    page = Page(folder, first.title or "Specification", lead)
    named = {case.name: scenario for case, scenario in zip(cases, scenarios, strict=True)}
    for warning in cautions.of_cases(named):
        page.alert(warning)
    alert_assumed(page, assumed_in(cases))
    page.heading("Specification")
    page.table(None, *specification_rows.in_words(cases), specification_rows.SAFE_END)
    page.data("specification", *specification_rows.numbers(cases))
    page.heading("Each case")
    for case in cases:
        page.text(f"{case.name}: {as_shown(case.statement)}".removeprefix(": "))
    page.text(NOISE_ONLY)
    page.heading("Inputs")
    of = f" of {cases[0].name}" if len(cases) > 1 else ""
    add_given(page, first, f"The inputs{of}. The {what} is shown as it was before the search.")
    page.attach("scenario.toml", first.to_toml())
    return page.finish("specification.html").page
