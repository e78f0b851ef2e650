"""Results as text for a terminal, or as JSON."""

import json
import logging
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.labels.wording import columns, money, per_area, percent, target_text
from ..analysis.text.phrases import cost_spread, life, mean_cost, solved_by, variants
from ..analysis.text.verdict import NOISE_ONLY, assumed_text, early_corrosion, of_intervals
from ..common.shown_units import as_shown, showing

if TYPE_CHECKING:
    from ..analysis.statistics.summary import RunResult
    from ..analysis.statistics.sweep_summary import SweepResult

PARTIAL = "PARTIAL RUN: continue it with --resume."
MOST_CASES = 60

log = logging.getLogger("chlordeck")


def printable(text: str) -> str:
    """Text without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text)


def emit(result: Any, as_json: bool, text: Callable[[Any], str]) -> None:
    from ..analysis.statistics.records import plain

    if as_json:
        shown = json.dumps(plain(result), allow_nan=False)
    else:
        with showing(getattr(result, "unit_system", None)):
            parts = text(result), solved_by(getattr(result, "route", ()))
        shown = printable("\n\n".join(filter(None, parts)))
    print(shown, flush=True)


def wrote(*paths: Path) -> None:
    log.info(f"Wrote {', '.join(map(str, paths))}.")


def caveats(assumed: Sequence[str], intervals: str = NOISE_ONLY) -> str:
    """What no number of a Monte Carlo run should be read without."""
    return "\n".join(
        textwrap.fill(text, 100) for text in (assumed_text(assumed), intervals) if text
    )


def _sweep_caveats(result: "SweepResult") -> str:
    return caveats(result.assumed(), of_intervals(case.result for case in result.cases))


def _target(result: "RunResult") -> str:
    return target_text(result.target_probability, result.target_beta)


def run_text(result: "RunResult") -> str:
    from ..analysis.text.tabulation import means
    from ..physics.outputs import limit_states

    horizon, bars = result.times_year[-1], variants(result)
    parts = [result.title] if result.title else []
    if not result.complete:
        parts.append(PARTIAL)
    later = {
        output.label: {name: c for name, bar in bars.items() if (c := getattr(bar, output.key))}
        for output in limit_states()
    }
    for event, curves in ({"corrosion initiation": bars} | later).items():
        if not curves:
            continue
        rows = [
            [f"{time:g}", *(percent(c.pf[k], c.pf_low[k], c.pf_high[k]) for c in curves.values())]
            for k, time in enumerate(result.times_year)
        ]
        lives = [
            [f"  {name}", life(curve, horizon, result.age_year)] for name, curve in curves.items()
        ]
        if not result.is_random:
            parts.append(f"Age at {event}\n" + columns(lives, left=2))
            continue
        end = "Service life" if curves is bars else f"Time to {event}"
        parts += [
            f"Probability of {event}, % (95 % interval), from {result.samples:,} samples\n"
            + columns([["year", *curves], *rows]),
            f"{end}, until the probability is {_target(result)}\n" + columns(lives, left=2),
        ]
    parts += _consequences(result)
    parts += [
        f"{what}, {name}: {value}"
        for name, bar in bars.items()
        for what, value in means(bar, result).items()
    ]
    early = [
        f"{name}: {sentence}"
        for name, bar in result.bars.items()
        for sentence in early_corrosion(bar, result.target_probability)
    ]
    if early:
        parts.append("\n".join(early))
    if check := result.check:
        verdict = "within" if check.concentration_difference <= check.tolerance else "OUTSIDE"
        parts.append(
            f"Worst difference from {check.decks} sample{'s' if check.decks != 1 else ''} solved "
            "again by DOLFINx at "
            f"refinement {check.refinement:g}\n  concentration  "
            f"{check.concentration_difference:.2g} of (surface - initial) in sample "
            f"{check.worst_sample}, {verdict} the stated {check.tolerance}\n  initiation     "
            f"{check.initiation_difference_year:.2g} years\n  shared         "
            + ("; ".join(check.shared) or "nothing: it has its own mesh and time steps")
        )
    return "\n\n".join([*parts, caveats(result.assumed, of_intervals([result]))])


def _consequences(result: "RunResult") -> list[str]:
    areas = [
        [f"  {name}", *(f"{100 * values[-1]:.1f}" for values in vars(area).values())]
        for name, bar in variants(result).items()
        if (area := bar.remaining_area)
    ]
    costs = [
        [f"  {name}", mean_cost(cost), money(cost.sd, cost.mean), cost_spread(cost)]
        for name, bar in variants(result).items()
        if (cost := bar.cost)
    ]
    tables = {
        f"Steel left at {result.times_year[-1]:g} years, %": (
            ["mean", "5 %", "median", "95 %"],
            areas,
        ),
        f"Present cost, {per_area(result.currency)}": (
            ["mean (95 % interval)", "sd", "5 to 95 %"],
            costs,
        ),
    }
    return [
        f"{title}\n{columns([['', *header], *rows], left=1)}"
        for title, (header, rows) in tables.items()
        if rows
    ]


def _comparison_text(result: "SweepResult") -> str:
    from ..analysis.text.tabulation import ranking_in_words

    header, rows = ranking_in_words(result)
    target = _target(result.cases[0].result)
    parts = [
        *([PARTIAL] if not result.complete else []),
        textwrap.fill(as_shown(result.recommendation), 100),
        columns([header, *rows], left=2),
        f"The service life ends when Pf reaches {target}.\n" + _sweep_caveats(result),
    ]
    return "\n\n".join(parts)


def _inventory_text(result: "SweepResult") -> str:
    from ..analysis.text import inventory

    header, rows = inventory.in_words(result, MOST_CASES, with_columns=False)
    more = len(result.cases) - len(rows)
    parts = [
        "" if result.complete else PARTIAL,
        columns([header, *rows], left=len(header)),
        f"The CSV file has {more:,} more." if more else "",
        textwrap.fill(inventory.ranking_rule(result), 100) + "\n" + _sweep_caveats(result),
    ]
    return "\n\n".join(filter(None, parts))


def result_text(result: "RunResult | SweepResult") -> str:
    from ..analysis.labels.names import setting
    from ..analysis.statistics.summary import RunResult

    if isinstance(result, RunResult):
        return run_text(result)
    if result.urgency:
        return _inventory_text(result)
    if result.is_comparison and result.ranking:
        return _comparison_text(result)
    keys = list(result.cases[0].settings)
    priced = [case.result.currency for case in result.cases if case.result.currency is not None]
    cost_heading = (
        [f"mean cost, {per_area(priced[0] if len(set(priced)) == 1 else '')}"] if priced else []
    )
    noted = any(case.notes for case in result.cases)
    rows = [
        [
            *keys,
            "bar",
            "service life (95 % interval)",
            "Pf at the horizon, %",
            *cost_heading,
            *(["note"] if noted else []),
        ]
    ]
    for case in result.cases:
        for name, bar in case.result.bars.items():
            last = percent(bar.pf[-1], bar.pf_low[-1], bar.pf_high[-1])
            rows.append(
                [
                    *map(setting, case.settings.values()),
                    name,
                    life(bar, case.result.times_year[-1], case.result.age_year),
                    last,
                    *([mean_cost(bar.cost) if bar.cost else "–"] if priced else []),
                    *(["; ".join(map(as_shown, case.notes))] if noted else []),
                ]
            )
    targets = dict.fromkeys(_target(case.result) for case in result.cases)
    parts = [
        *([PARTIAL] if not result.complete else []),
        columns(rows, left=len(keys) + 2),
        *([textwrap.fill(as_shown(result.recommendation), 100)] if result.ranking else []),
        f"The service life ends when Pf reaches the target, {' or '.join(targets)}.\n"
        + _sweep_caveats(result),
    ]
    return "\n\n".join(parts)
