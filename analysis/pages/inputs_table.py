"""The table of a scenario's inputs, with the assumed ones marked."""

from collections.abc import Sequence

from ...inputs.scenario.scenario import Scenario
from ...sampling.store.stored_case import StoredCase
from ..labels.names import capital, name_of, unit_text
from ..text import tabulation
from ..text.verdict import assumed_text
from .page import Page

_HEADINGS = ("Input", "Unit", "Given as", "Mean of the draws", "Sd of the draws")


def alert_assumed(page: Page, keys: Sequence[str]) -> None:
    if keys:
        page.alert(assumed_text([name_of(key) for key in keys]))


def add_inputs(page: Page, case: StoredCase, caption: str) -> None:
    add_given(page, case.scenario, caption, None if case.case.ages_only else case)


def add_given(
    page: Page, scenario: Scenario, caption: str = "The inputs.", case: StoredCase | None = None
) -> None:
    """With a `case`, also what its draws came to."""
    header, rows = tabulation.inputs(scenario, case)
    page.data("inputs", header, rows)
    columns = len(_HEADINGS) if case else 3
    shown = []
    for key, unit, given, mean, sd, assumed in rows:
        if linked := given.partition(tabulation.SAME_DRAW)[2]:
            given = f"{tabulation.SAME_DRAW}the {name_of(linked)}"
        name = capital(name_of(key)) + (f" ({assumed})" if assumed else "")
        shown.append([name, unit_text(key, unit), given, mean, sd][:columns])
    flagged = [index for index, row in enumerate(rows) if row[-1]]
    page.table(None, _HEADINGS[:columns], shown, caption, flagged=flagged)
