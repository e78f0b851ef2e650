"""Results as rows, for the terminal, the page and CSV alike."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.shown_units import DIFFUSION
from ...inputs.scenario.distributions import FAMILIES, Distribution
from ...inputs.scenario.inputs import SameAs
from ...inputs.scenario.keys import key_of, leaves
from ...inputs.scenario.realization import diffusion_of
from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import quantities
from ...sampling.store.layout import input_path
from ...sampling.store.stored_case import StoredCase
from ..labels.names import setting
from ..labels.wording import money, per_area
from ..statistics.bar_statistics import moments
from ..statistics.summary import BarResult, RunResult, SweepCase, events_of
from ..statistics.sweep_summary import SweepResult
from .phrases import life, mean_cost

if TYPE_CHECKING:
    from ..statistics.assessment import AssessResult
    from ..statistics.indices import SensitivityResult

Rows = tuple[list[str], list[list[Any]]]
_COST_COLUMNS = ("mean", "mean_low", "mean_high", "sd", "p05", "p50", "p95")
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
        for deck, variant in decks.items():
            assert variant is not None
            for event, curve in events_of(variant).items():
                if curve:
                    columns = (
                        result.times_year,
                        curve.pf,
                        curve.pf_low,
                        curve.pf_high,
                        curve.beta,
                        variant.concentration_mean,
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
    if not any(case.result.currency is not None for case in sweep.cases):
        optional |= {f"present_cost_{name}" for name in _COST_COLUMNS}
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
        **{f"present_cost_{name}": getattr(bar.cost, name, None) for name in _COST_COLUMNS},
    }


def with_own_headings(ours: Sequence[str], theirs: Iterable[str]) -> list[str]:
    """The user's columns come last, and are marked where they have the name of one of ours."""
    return [*ours, *(f"{each} (given)" if each in ours else each for each in theirs)]


def in_order(comparison: SweepResult) -> list[tuple[str, int, str]]:
    """The name, case and bar of each option. One that has only just begun has no ranking."""
    first = comparison.cases[0]
    alone = [(str(*first.settings.values()), 0, bar) for bar in first.result.bars]
    return [(option.name, option.case, option.bar) for option in comparison.ranking] or alone


def ranking(sweep: SweepResult) -> Rows:
    rows = [option.to_dict() | {"case": option.case + 1} for option in sweep.ranking]
    return list(rows[0]), [list(row.values()) for row in rows]


def ranking_in_words(sweep: SweepResult) -> Rows:
    first, rows = sweep.cases[0].result, []
    header = ["Alternative", "Service life", "Rank by life"]
    if first.currency is not None:
        header += [f"Mean cost ({per_area(first.currency)})", "Above the best", "Cheapest in"]
    for option in sweep.ranking:
        bar = sweep.cases[option.case].result.bars[option.bar]
        rows.append([option.name, life(bar, first.times_year[-1]), str(option.rank_by_life)])
        if bar.cost:
            ends = (option.extra_cost, option.extra_cost_low, option.extra_cost_high)
            extra = "{} ({} to {})".format(*(money(end, bar.cost.mean) for end in ends))
            rows[-1] += [
                mean_cost(bar.cost),
                "–" if option is sweep.ranking[0] else extra,
                f"{100 * (option.probability_cheapest or 0):.1f} %",
            ]
    return header, rows


def shares(result: "AssessResult") -> Rows:
    """One row per zone, bar, event, state of knowledge and output time. The whole comes first."""
    rows, parts = [], {"": result.bars} | {name: zone.bars for name, zone in result.zones.items()}
    for zone, name, bar in ((zone, *each) for zone, bars in parts.items() for each in bars.items()):
        for state, found in (("after", bar), ("before", bar.prior or bar)):
            for event, s in events_of(found).items():
                columns = result.times_year, s.share_mean, s.share_low, s.share_median, s.share_high
                rows += [[name, event, state, *n, zone] for n in zip(*columns, strict=True)]
    header = ["bar", "event", "observations", "year"]
    header += [f"share_{name}" for name in ("mean", "low", "median", "high")]
    return ([*header, "zone"], rows) if result.zones else (header, [row[:-1] for row in rows])


def indices_in_words(result: "SensitivityResult", bar: str, named: Callable[[str], str]) -> Rows:
    """At an early, a middle and the last time that has any, the weightiest input first."""
    found, times = result.bars[bar], result.times_year
    known = np.flatnonzero(np.isfinite(next(iter(found.total.values()))))
    shown = (
        known[np.unique((np.array([0.1, 0.5, 1]) * (len(known) - 1)).round().astype(int))]
        if len(known)
        else known
    )

    def cell(key: str, k: Any) -> str:
        total, first = found.total[key][k], round(found.first_order[key][k], 2) + 0
        return f"{total:.2f} ± {found.total_high[key][k] - total:.2f} ({first:.2f})"

    if not len(shown):
        return ["Too few samples corrode, or too few do not, for any index."], []
    keys = sorted(found.total, key=lambda key: -found.total[key][shown].sum())
    rows = [[named(key), *(cell(key, k) for k in shown)] for key in keys]
    return ["Input", *(f"{times[k]:g} years, Pf {100 * found.pf[k]:.0f} %" for k in shown)], rows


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
    return ", ".join([text, *ends]) + (
        "; one value for the structure" if value.scope != "spot" else ""
    )


def inputs(scenario: Scenario, case: StoredCase | None) -> Rows:
    """One row per physical input, and one for any other key that is marked as assumed."""
    rows = []

    def mark(key: str) -> str:
        if any(f"{key}.".startswith(f"{name}.") for name in scenario.assumed):
            return "ASSUMED"
        parts = {name[len(key) + 1 :] for name in scenario.assumed if name.startswith(f"{key}.")}
        return "" if not parts else "scatter ASSUMED" if parts <= {"cov", "sd"} else "ASSUMED"

    for key in scenario.inputs:
        scale, unit = scenario.display(key)
        drawn: list[Any] = [None, None]
        if key in scenario.random and case:
            drawn = [
                scale * m
                for m in moments(functools.partial(case.read, input_path(key)), case.samples)
            ]
        rows.append([key, unit, describe(scenario, key), *drawn, mark(key)])
    if scenario.tables.concrete.test:
        nominal = DIFFUSION.scale * np.ravel(diffusion_of(scenario, scenario.nominal()))[0]
        given = f"{nominal:.3g} at the nominal inputs, from the lab's test"
        rows.append(["concrete.diffusion", str(DIFFUSION), given, None, None, "ASSUMED"])
    for path, value, quantity in leaves(scenario.tables):
        if (key := key_of(path)) not in scenario.inputs and mark(key):
            rows.append(
                [key, quantity.unit if quantity else "", setting(value), None, None, mark(key)]
            )
    return ["input", "unit", "given as", "mean of the draws", "sd of the draws", "assumed"], rows


def means(bar: BarResult, result: RunResult) -> dict[str, str]:
    """Of the outputs without a section of their own. One that changes is taken at the horizon."""
    found = {}
    for output in quantities():
        if not output.has_section and (mean := getattr(bar, f"{output.key}_mean")) is not None:
            unit = output.unit.format(chloride=result.concentration_unit, currency=result.currency)
            when = f" at {result.times_year[-1]:g} years" if np.ndim(mean) else ""
            found[f"Mean {output.label}{when}"] = f"{np.ravel(mean)[-1]:.4g} {unit}".removesuffix(
                " 1"
            )
    return found
