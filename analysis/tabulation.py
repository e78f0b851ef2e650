"""Results as rows, for the terminal, the page and CSV alike."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.scenario.distributions import FAMILIES, Distribution
from ..model.scenario.inputs import SameAs
from ..model.scenario.keys import key_of, leaves
from ..model.scenario.scenario import Scenario
from ..sampling.store.layout import input_path
from ..sampling.store.stored_case import StoredCase
from .bar_statistics import moments
from .names import setting
from .summary import RunResult, SweepCase, SweepResult

Rows = tuple[list[str], list[list[Any]]]
SAME_DRAW = "same draw as "


def probabilities(result: RunResult) -> Rows:
    """One row per bar, deck, event and output time."""
    header = [
        "bar",
        "deck",
        "event",
        "year",
        "pf",
        "pf_low",
        "pf_high",
        "beta",
        "concentration_mean",
    ]
    rows = []
    for name, bar in result.bars.items():
        decks = (
            {"cracked": bar, "uncracked": bar.uncracked} if result.cracked else {"uncracked": bar}
        )
        for deck, twin in decks.items():
            assert twin is not None
            for event, curve in (("initiation", twin), ("damage", twin.damage)):
                if curve:
                    columns = (
                        result.times_year,
                        curve.pf,
                        curve.pf_low,
                        curve.pf_high,
                        curve.beta,
                        twin.concentration_mean,
                    )
                    rows += [
                        [name, deck, event, *numbers] for numbers in zip(*columns, strict=True)
                    ]
    return header, rows


def comparison(sweep: SweepResult, ages: Sequence[float] = ()) -> Rows:
    """One row per case and bar, with Pf at `ages` too. An empty life lies past the horizon."""
    rows = [_compared(case, name, ages) for case in sweep.cases for name in case.result.bars]
    optional = {"age_year", "remaining_life_year", "note"}
    if any(case.result.age_year is not None for case in sweep.cases):
        optional = {"note"}
    if any(case.notes for case in sweep.cases):
        optional.remove("note")
    if not sweep.assumed():
        optional.add("assumed")
    header = [name for name in rows[0] if name not in optional]
    return header, [[row[name] for name in header] for row in rows]


def _compared(case: SweepCase, name: str, ages: Sequence[float]) -> dict[str, Any]:
    result, bar = case.result, case.result.bars[name]
    curves = {"pf": bar.pf, "pf_low": bar.pf_low, "pf_high": bar.pf_high}
    places = {
        age: next(iter(np.flatnonzero(np.isclose(result.times_year, age))), None) for age in ages
    }
    return {
        **{key: v if type(v) in (int, float) else setting(v) for key, v in case.settings.items()},
        "bar": name,
        "samples": result.samples,
        "service_life_year": bar.service_life_year,
        "service_life_low_year": bar.service_life_low_year,
        "service_life_high_year": bar.service_life_high_year,
        "horizon_year": result.times_year[-1],
        **{column: curve[-1] for column, curve in curves.items()},
        "age_year": result.age_year,
        "remaining_life_year": bar.remaining_life_year,
        **{
            f"{column}_at_{age:g}_year": None if place is None else curve[place]
            for age, place in places.items()
            for column, curve in curves.items()
        },
        "note": "; ".join(case.notes),
        "target_probability": result.target_probability,
        "assumed": " ".join(result.assumed),
    }


def describe(scenario: Scenario, key: str) -> str:
    value, scale = scenario.inputs[key], scenario.display(key)[0]
    if isinstance(value, SameAs):
        return SAME_DRAW + value.key
    if not isinstance(value, Distribution):
        return f"{scale * value:.4g}"
    if value.dist in ("histogram", "data"):
        text = (
            f"histogram of {len(value.counts)} bins"
            if value.counts
            else f"{len(value.values)} measured values"
        )
    else:
        names = [name for name in FAMILIES[value.dist] if name not in ("min", "max")]
        text = ", ".join(
            [value.dist, *(f"{name} {scale * getattr(value, name):.4g}" for name in names)]
        )
    ends = [
        f"{word} {scale * end:.4g}"
        for word, end in (("from", value.min), ("up to", value.max))
        if abs(end) < 1e300
    ]
    return ", ".join([text, *ends])


def inputs(case: StoredCase) -> Rows:
    """One row per physical input, and one for any other key that is marked as assumed."""
    scenario, rows = case.scenario, []

    def mark(key: str) -> str:
        nested = (
            f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.")
            for name in scenario.assumed
        )
        return "ASSUMED" if any(nested) else ""

    for key in scenario.inputs:
        scale, unit = scenario.display(key)
        drawn: list[Any] = [None, None]
        if key in scenario.random and not case.case.ages_only:
            drawn = [
                scale * m
                for m in moments(functools.partial(case.read, input_path(key)), case.samples)
            ]
        rows.append([key, unit, describe(scenario, key), *drawn, mark(key)])
    for path, value, quantity in leaves(scenario.tables):
        if (key := key_of(path)) not in scenario.inputs and mark(key):
            rows.append(
                [key, quantity.unit if quantity else "", setting(value), None, None, mark(key)]
            )
    return ["input", "unit", "given as", "mean of the draws", "sd of the draws", "assumed"], rows
