"""What a design says of a cover that is rounded for the drawings, and of its concrete."""

from collections.abc import Sequence
from typing import Any

from ..labels.names import capital
from ..labels.wording import percent, unit_label
from ..statistics.specification import Acceptance, DesignResult, safely
from .blocks import Blocks, Table, by_heading

DAYS_PER_YEAR = 365.25


def length(case: DesignResult, metres: float) -> str:
    return f"{case.display[0] * metres:.6g} {case.display[1]}"


def rule(cases: Sequence[DesignResult]) -> str:
    """How a cover follows from the search, in a sentence."""
    first = cases[0]
    least = ""
    if len(minima := {case.minimum for case in cases}) > 1:
        least = ", and never below the element's minimum"
    elif minimum := minima.pop():
        least = f", and never below {length(first, minimum)}"
    return (
        "The cover to specify is the mean that the target needs, at the safe end of its 95 % "
        f"interval, rounded up to a multiple of {length(first, first.step or 0.0)}{least}."
    )


def _shown(case: DesignResult, metres: float | None) -> str | None:
    return None if metres is None else f"{case.display[0] * metres:.6g}"


def _cover_cells(case: DesignResult, otherwise: str) -> dict[str, Any]:
    unit = f"({case.display[1]})"
    needed = case.rounded(case.specified)
    lowest = case.adopted_fractile and safely(case.display[0] * case.adopted_fractile, True)
    least = case.display[0] * case.trials[0]["value"]
    check = case.check
    return {
        "Element": case.name or None,
        f"Specify {unit}": _shown(case, case.adopted) or otherwise,
        f"95 % of the readings at least {unit}": lowest,
        f"The target needs {unit}": needed or (f"< {least:.3g}" if case.adopted else "–"),
        f"Minimum {unit}": _shown(case, case.minimum),
        "Pf at that cover (%)": check and percent(check.pf, check.pf_low, check.pf_high),
        "Target": f"Pf ≤ {100 * case.target_probability:.3g} % at {case.life_year:g} years",
    }


def _limit(limit: Acceptance, value: float | None) -> str | None:
    side = "at least" if limit.bound == "minimum" else "at most"
    return None if value is None else f"{side} {limit.rounded(value):,g}"


def _acceptance_cells(case: DesignResult, limit: Acceptance) -> dict[str, Any]:
    unit = unit_label(limit.display[1])
    age = limit.test_age_year
    return {
        "Element": case.name or None,
        "Property": capital(limit.variable) + f" ({unit})" * bool(unit),
        "Mean": f"{_limit(limit, limit.mean)}{' *' * limit.ends_range}",
        "95 % of the results": _limit(limit, limit.fractile),
        "Test age (days)": None if age is None else DAYS_PER_YEAR * age,
    }


def _table(caption: str, rows: list[dict[str, Any]], shared: str) -> Table:
    """A table whose column `shared` moves into the caption if it is the same in every row."""
    if len({row[shared] for row in rows}) == 1:
        caption += f" {shared}: {rows[0][shared]}."
        rows = [row | {shared: None} for row in rows]
    return Table(caption, *by_heading(rows))


def tables(cases: Sequence[DesignResult], otherwise: Sequence[str]) -> Blocks:
    """The covers and the acceptance limits. `otherwise` stands for each cover that is lacking."""
    rows = [_cover_cells(case, text) for case, text in zip(cases, otherwise, strict=True)]
    unsafe = [k for k, case in enumerate(cases) if not case.check or case.check.outcome != "pass"]
    yield _table(rule(cases), rows, "Target")._replace(flagged=unsafe)
    limits = [(case, case.acceptance) for case in cases if case.acceptance]
    if limits:
        caption = (
            "The limits by which the concrete is accepted. With them, the specified cover meets "
            "the target. They hold only if the binder and all other inputs are as listed."
        )
        if any(limit.ends_range for _, limit in limits):
            caption += " A star marks where the search ended with the target still met. It goes no "
            caption += "further than a factor of 2 from the inputs' own concrete."
        yield _table(caption, [_acceptance_cells(*each) for each in limits], "Property")


def numbers(case: DesignResult) -> dict[str, Any]:
    """The columns that a cover adds to the CSV file, in the units that people read."""
    lengths = {name: getattr(case, name) for name in ("adopted", "adopted_fractile", "minimum")}
    limit = case.acceptance
    age = limit and limit.test_age_year
    return {
        **{name: value and case.display[0] * value for name, value in lengths.items()},
        "adopted_pf": case.check and case.check.pf,
        "acceptance_key": limit and limit.key,
        "acceptance_unit": limit and limit.display[1],
        "acceptance_bound": limit and limit.bound,
        "acceptance_mean": limit and limit.rounded(limit.mean),
        "acceptance_fractile": limit and limit.rounded(limit.fractile),
        "test_age_day": age and DAYS_PER_YEAR * age,
    }
