"""Which columns hold measured chloride."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .. import headings
from ..columns import Column, agree
from .chloride_evidence import (
    COULD_FALL,
    FALLS,
    could_be_content,
    could_be_profile,
    evidence,
    falls,
    is_content,
)
from .computed_roles import set_derived_aside, set_summaries_aside
from .error_roles import check_error, says_error
from .roles import DEPTH_ROLES, Roles


def find_chloride(roles: Roles) -> None:
    for column in roles.undecided:
        if column.kind == "number" and column.heading.says("initial") and is_content(column):
            roles.give(column, "initial")
    set_derived_aside(roles)
    given = roles.having("chloride")
    candidates = [column for column in roles.undecided if could_be_content(column)]
    errors = [column for column in candidates if says_error(column, candidates)]
    candidates = [column for column in candidates if column not in errors]
    if not roles.options.columns:
        chosen = _best_candidates(roles, candidates, given)
        rest = [column for column in candidates if column not in chosen and not roles.role(column)]
        _check_unchosen(roles, rest, [*given, *chosen])
        _check_lookalikes(roles, [*given, *chosen])
        for column in chosen:
            by_shape = evidence(column) == 1 and falls(roles, column, FALLS)
            roles.give(column, "chloride", "it falls with depth" if by_shape else "")
    if not roles.having("chloride"):
        depths = roles.having(*DEPTH_ROLES)
        others = [c for c in roles.frame.columns if c.kind == "number" and c not in depths]
        if not others:
            problem = "this table has depths, and no column of chloride beside them."
            raise roles.frame.at_row(0, problem)
        problem = "this is not plainly chloride, and no other column is."
        raise roles.doubt(others[0], problem, chloride="if it is")
    for column in errors:
        check_error(roles, column)


def _best_candidates(roles: Roles, candidates: list[Column], given: list[Column]) -> list[Column]:
    set_summaries_aside(roles, candidates, given)
    candidates = [column for column in candidates if not roles.role(column)]
    level = max(map(evidence, (*candidates, *given)), default=0)
    best = [
        c for c in candidates if evidence(c) == level and (c.varies or level == 3 or c.is_name_like)
    ]
    for column in best:  # of two equal candidates, the user may have chosen the other
        if any(evidence(other) == level and _are_rivals(column, other) for other in given):
            roles.give(column, "ignore", "you chose another")
    best = [column for column in best if not roles.role(column)]
    if level < 3:
        best = _by_name_or_shape(roles, best, given)
    for first, second in combinations(best[:60], 2):
        if _are_rivals(first, second):
            raise roles.rivals(
                [first, second], "the chloride", "chloride", " Give both to fit both."
            )
    for column in (c for c in best if c.heading.says("free") and not c.named):
        if level < 3 and not all(other.heading.says("free") for other in (*best, *given)):
            raise could_be_profile(roles, column)  # "Water side", or "Core 3 free"
    return best


def _by_name_or_shape(roles: Roles, best: list[Column], given: list[Column]) -> list[Column]:
    """The columns that are named like cores or fall like profiles, where none says chloride."""
    named = [column for column in (*given, *best) if column.is_name_like]
    plain = [c for c in best if c in named or not c.heading.text or falls(roles, c, FALLS)]
    if len(best) == 1 and not given:
        return best
    for column in (c for c in reversed(plain) if c not in named and c.heading.text):
        peaks = [np.nanmax(other.values) for other in plain]
        spellings = {headings.bracketed(other.heading.text) for other in plain}
        if named or len(spellings) > 1 or max(peaks) > 8 * min(peaks):
            raise could_be_profile(roles, column)
    return plain


def _are_rivals(first: Column, second: Column) -> bool:
    """Whether two columns are two kinds of one profile's chloride, rather than two profiles."""
    a = first.heading
    b = second.heading
    if a.says("free") != b.says("free") and not (first.named or second.named):
        free, other = (a, b) if a.says("free") else (b, a)
        if free.says("chloride") or set(free.words_without("free")) <= set(other.identity):
            return True
    if any(one.contradicts(two) for one in a.chloride_units[:1] for two in b.chloride_units[:1]):
        return True
    if a.identity == b.identity or (first.is_name_like and second.is_name_like):
        return False
    if not (a.identity and b.identity):
        return bool(a.text and b.text)
    with np.errstate(all="ignore"):
        factor = np.nansum(first.values) / np.nansum(second.values)
    return agree(first.values, factor * second.values, 0.015)


def _check_unchosen(roles: Roles, rest: Sequence[Column], chosen: Sequence[Column]) -> None:
    for column in rest:
        sibling = column.is_name_like and column.varies and any(c.is_name_like for c in chosen)
        if falls(roles, column, COULD_FALL) or (sibling and column.heading.says("label")):
            raise could_be_profile(roles, column)


def _check_lookalikes(roles: Roles, chosen: Sequence[Column]) -> None:
    """Ask about a column such as "PH1" or "Crack" that has the cores' unit and falls as they do."""
    units = {column.heading.chloride_units for column in chosen if column.heading.identity}
    for column in roles.undecided:
        heading = column.heading
        if (
            column.kind == "number"
            and column not in chosen
            and heading.says("other")
            and heading.chloride_units in units
            and not (heading.says("substance") or heading.other_unit or column.has_length)
            and falls(roles, column, FALLS)
        ):
            raise could_be_profile(roles, column)
