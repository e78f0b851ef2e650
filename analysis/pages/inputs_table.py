"""The table of a scenario's inputs, with the assumed ones marked."""

from collections.abc import Mapping, Sequence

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


def add_restated(page: Page, scenario: Scenario, options: Mapping[str, Scenario]) -> None:
    """The inputs that a zone or an option does not share."""
    parts = [(f"zone {name}", scenario, zone) for name, zone in scenario.zones.items()]
    for name, option in options.items():
        parts.append((f"option {name}", scenario, option))
        parts += [
            (f"option {name}, zone {z}", scenario.zones[z], own) for z, own in option.zones.items()
        ]
    rows, said = [], set()
    for title, base, own in parts:
        for key, unit, given, *_, assumed in tabulation.inputs(own, None)[1]:
            before = tabulation.describe(base, key) if key in base.inputs else None
            is_own = key in own.inputs and given != before
            if is_own and (mark := (title.partition(", zone ")[0], key, given)) not in said:
                said.update([] if ", zone " in title else [mark])
                name = capital(name_of(key)) + (f" ({assumed})" if assumed else "")
                rows.append([title, name, unit_text(key, unit), given])
    if rows:
        header, flagged = (
            ["In", "Input", "Unit", "Given as"],
            [k for k, r in enumerate(rows) if "ASSUMED" in r[1]],
        )
        page.table("restated", header, rows, "What differs from those inputs.", flagged=flagged)
