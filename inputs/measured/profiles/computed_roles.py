"""Columns that were computed from the cores, or prescribed: a mean, a fitted curve, a limit.

A word alone sets a column aside only if it is all that the heading says, and could name no place.
Otherwise the values must bear it out, or it is asked about.
"""

from collections.abc import Sequence

import numpy as np

from ....common.errors import InputError
from ..columns import Column, agree, is_name
from ..summaries import could_be_name, statistics
from ..vocabulary import is_summary
from .chloride_evidence import COULD_FALL, could_be_content, evidence, falls
from .roles import Roles

_SAID = ("derived", "prescribed")


def set_derived_aside(roles: Roles) -> None:
    numeric = [column for column in roles.undecided if column.kind == "number"]
    measured = [c for c in numeric if could_be_content(c) and not c.heading.says(*_SAID)]
    measured += roles.having("chloride")
    if not any(evidence(c) > 1 or c.is_name_like or falls(roles, c, COULD_FALL) for c in measured):
        return
    for column in (c for c in numeric if c.heading.says(*_SAID) and could_be_content(c)):
        plain = column.heading.is_derived([other.heading for other in measured])
        lone = not any(other.heading.identity for other in measured)
        if not (plain or lone or roles.options.columns) and falls(roles, column, COULD_FALL):
            raise _doubt(roles, column, "its heading could name a computed curve, or a core.")
        roles.give(column, "ignore", "not measured")


def set_summaries_aside(
    roles: Roles, candidates: Sequence[Column], given: Sequence[Column]
) -> None:
    said = [
        c for c in candidates if c.heading.says("mean", "statistic") and not c.heading.says("total")
    ]
    others = [c for c in (*candidates, *given) if c not in said and falls(roles, c, COULD_FALL)]
    for column in (c for c in others if c not in given):
        _check_unmarked(roles, column, [c for c in others if c is not column])
    if len(others) < 2:  # the mean may then be the profile itself
        means = [c for c in said if c.heading.says("mean")]
        said = [c for c in said if c not in means] if means or others else []
    for column in said:
        text = column.heading.text
        plain = (is_summary(text) or column.heading.is_only("mean", "statistic")) and not any(
            map(could_be_name, column.lines)
        )
        if not plain and falls(roles, column, COULD_FALL) and not _sums_up(column, others):
            raise _doubt(roles, column, "its heading could name a statistic, or a core.")
        roles.give(column, "ignore", "it sums up the others")


def _sums_up(column: Column, cores: Sequence[Column]) -> bool:
    """Whether a column is a statistic of all cores, or of the last few before it."""
    before = [core for core in cores if core.number < column.number]
    for group in (cores, *(before[-count:] for count in range(2, 10))):
        grid = np.array([core.values for core in group])
        if len(group) > 1 and any(
            agree(column.values, total, 0.005)
            for total in (*statistics(grid), *np.percentile(grid, [0, 50, 100], axis=0))
        ):
            return True
    return False


def _check_unmarked(roles: Roles, column: Column, cores: Sequence[Column]) -> None:
    """Ask about a column that is named unlike the cores, and could be computed from them."""
    if len(cores) < 2:
        return
    grid = np.array([core.values for core in cores])
    mean = grid.mean(axis=0)
    kinds = {frozenset(core.heading.stem) for core in cores}
    if not is_name(column.heading) and any(
        agree(column.values, total, 0.005) for total in (mean, grid.sum(axis=0))
    ):
        raise _doubt(roles, column, "this equals the mean or the sum of the other columns.")
    known = ~np.isnan(mean + column.values)
    if len(kinds) == 1 and frozenset(column.heading.stem) not in kinds and known.sum() > 3:
        terms = np.column_stack([mean, grid.std(axis=0)])[known]
        weights = np.linalg.lstsq(terms, column.values[known], rcond=None)[0]
        distinct = not agree(grid[0] * mean[known].sum(), mean * grid[0][known].sum(), 0.01)
        if distinct and agree(column.values[known], terms @ weights, 0.001):
            raise _doubt(roles, column, "this follows from the other columns' mean and scatter.")


def _doubt(roles: Roles, column: Column, problem: str) -> InputError:
    return roles.doubt(
        column, problem, ignore="if it was computed", chloride="if it is a profile of its own"
    )
