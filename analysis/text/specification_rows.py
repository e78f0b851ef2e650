"""A specification as rows, for the terminal, the page and CSV."""

from collections.abc import Sequence

from ..labels.wording import unit_label
from ..statistics.specification import DesignResult
from .tabulation import Rows, with_own_headings

SAFE_END = (
    "Each value is the safe end of its 95 % interval, rounded to the safe side. Where it is a "
    "mean, the next column has the limit that 95 % of the site's results must meet."
)
_OUTCOMES = {
    "all": "any value in the range",
    "none": "no value in the range",
    "found": "near an end of the range",
}


def in_words(cases: Sequence[DesignResult], with_columns: bool = True) -> Rows:
    def limit(case: DesignResult, value: float | None, otherwise: str) -> str:
        side = "at least" if case.bound == "minimum" else "at most"
        return otherwise if value is None else f"{side} {case.rounded(value):,g}"

    unit = f" ({unit_label(cases[0].display[1])})" if cases[0].display[1] else ""
    rows = [
        [
            case.name,
            limit(case, case.specified, _OUTCOMES[case.outcome]),
            limit(case, case.fractile, "–"),
            f"Pf ≤ {100 * case.target_probability:.3g} % at {case.life_year:g} years",
            *(case.columns.values() if with_columns else ()),
        ]
        for case in cases
    ]
    own = cases[0].columns if with_columns else ()
    return ["Case", f"Specify{unit}", f"95 % of the results{unit}", "Target", *own], rows


def numbers(cases: Sequence[DesignResult]) -> Rows:
    """In the unit that people read."""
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
        rows.append([*ours.values(), *case.columns.values()])
    return with_own_headings(list(ours), cases[0].columns), rows
