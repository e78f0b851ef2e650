"""Taking up an earlier result file: is it the same job, and what does it still need?"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..common.messages import log
from ..inputs.scenario.documents import show
from .older_models import gives_same_results, names_model_by_text
from .store import draft
from .store.layout import PROPOSAL, Case
from .store.reader import ResultFile, describe_damage, open_unchecked
from .store.stored_case import StoredCase
from .store.target import FORCE, Target
from .store.versions import EDITS, versions
from .store.writer import can_continue


class Start(NamedTuple):
    target: Target
    #: How many samples of each case are still to be solved.
    missing: list[int]
    finished: bool = False


def with_samples(case: Case, samples: int) -> Case:
    if samples == case.scenario.analysis.samples:
        return case
    larger = case.scenario.with_changes({"analysis.samples": samples})
    return replace(case, scenario=larger.with_remarks(case.scenario.remarks))


def resume(path: Path, cases: Sequence[Case], sweep: bool, at_least: bool) -> Start:
    """Take up a file, or a draft with its whole samples if it cannot be filled as it is."""
    with open_unchecked(path) as earlier:
        slots = earlier.slots
        if earlier.versions.get(EDITS) != versions().get(EDITS):
            raise _refusal(earlier, ", as the built-in equation has been edited. ")
        first = earlier.cases[0].case
        is_alike = (PROPOSAL in cases[0].settings) == (PROPOSAL in first.settings)
        if cases[0].is_pool and first.is_pool and is_alike:
            cases, slots = _shared_pool(earlier, cases)
        else:
            _check_same(earlier, cases, sweep, at_least)
        pairs = list(zip(cases, slots, strict=True))
        if (by_text := names_model_by_text(earlier)) and not gives_same_results(pairs):
            raise _refusal(
                earlier,
                ", as the model no longer gives the samples in it. A value or a module that the "
                "model uses has changed. ",
            )
        if damage := earlier.damage():
            log.warning(f"{describe_damage(path, damage)} That is solved again.")
        wanted = [_covering(case, old) for case, old in pairs]
        # Format 1 shows that a case is damaged, but not reliably where the damage ends.
        suspect = earlier.version == 1 and earlier.complete
        usable = [None if suspect and old and old.census.lost else old for old in slots]
        missing = [
            case.scenario.analysis.samples - _whole(old)
            for case, old in zip(wanted, usable, strict=True)
        ]
        in_place = Target(path, earlier.run_id, is_draft=False)
        if earlier.complete and not damage and not any(missing):
            return Start(in_place, missing, finished=True)
        if earlier.versions != versions():
            log.warning(
                f"{path} was begun with other versions ({show(earlier.versions)}); new samples "
                "may differ slightly from what those would give."
            )
        same_size = all(
            old and case.scenario.analysis.samples <= old.requested for case, old in pairs
        )
        if same_size and can_continue(earlier) and not by_text:
            return Start(in_place, missing)
        return Start(draft.create(path, wanted, sweep, usable), missing)


def _covering(case: Case, old: StoredCase | None) -> Case:
    """The case, with room for all that the file holds of it."""
    if old is None:
        return case
    larger = with_samples(case, max(case.scenario.analysis.samples, old.requested))
    return replace(larger, ages_only=old.case.ages_only, outputs=old.case.outputs)


def _whole(old: StoredCase | None) -> int:
    return old.requested - sum(stop - start for start, stop in old.census.missing) if old else 0


def _shared_pool(
    earlier: ResultFile, cases: Sequence[Case]
) -> tuple[list[Case], list[StoredCase | None]]:
    """Match an assessment's cases to a file that may hold fewer, more or other structures.

    Returns the cases that the file is to hold, and for each the stored one that it can use.
    """
    pairs = list(zip(cases, earlier.slots, strict=False))
    if first := earlier.slots[0]:
        changes = _changes(cases[0], first, True)
        changes.pop("analysis.step", None)  # a pool without times of its own chose them by it
        _refuse_changes(earlier, changes)
    slots = [
        old if old and old.settings == case.settings and not _changes(case, old, True) else None
        for case, old in pairs
    ]
    further = earlier.slots[len(cases) :]
    if all(slots) and all(further):
        slots += further
        cases = [*cases, *(old.case for old in further if old)]
    return list(cases), slots + [None] * (len(cases) - len(slots))


def _check_same(earlier: ResultFile, cases: Sequence[Case], sweep: bool, at_least: bool) -> None:
    pairs = [(case, old) for case, old in zip(cases, earlier.slots, strict=False) if old]
    if (earlier.sweep, len(earlier.slots)) != (sweep, len(cases)) or any(
        old.settings != case.settings for case, old in pairs
    ):
        was = f"a sweep over {len(earlier.slots)} cases" if earlier.sweep else "a single run"
        if earlier.cases[0].case.is_pool:
            was = "an assessment, whose solves follow from the inputs of the structure"
        raise _refusal(earlier, f": it holds {was}, and the cases have changed. ")
    for case, old in pairs:
        if old.case.ages_only and not case.ages_only:
            raise _refusal(earlier, " with all samples: it has kept only what a nomogram needs. ")
        _refuse_changes(earlier, _changes(case, old, at_least))


def _changes(case: Case, old: StoredCase, at_least: bool) -> dict[str, Any]:
    changes: dict[str, Any] = old.scenario.differences(case.scenario)
    if at_least or case.scenario.analysis.samples > old.requested:
        changes.pop("analysis.samples", None)
    was, now = old.scenario.tables.model, case.scenario.tables.model
    if was and now and was.may_record(now):
        changes.pop("model.sha256", None)
        changes.pop("model.name", None)
    reordered = list(old.scenario.inputs) != list(case.scenario.inputs)
    if case.scenario.analysis.sampler == "sobol" and reordered:
        return changes or {"the order of bars and factors": ("as stored", "another")}
    return changes


def _refuse_changes(earlier: ResultFile, changes: dict[str, Any]) -> None:
    lines = "".join(
        f"\n  {key}: was {_shown(before)}, is now {_shown(now)}"
        for key, (before, now) in changes.items()
    )
    if "model.sha256" in changes:
        lines += (
            "\nThat is another model: its equation, or a value or a module that it uses, differs."
        )
    if lines:
        raise _refusal(earlier, f", as the scenario has changed:{lines}\n")


def _refusal(earlier: ResultFile, cause: str) -> InputError:
    remedy = f"Restore that, or start again with {FORCE} or another output."
    return InputError(f"{earlier.path} cannot be resumed{cause}{remedy}", FORCE)


def _shown(value: Any) -> str:
    return "not set" if value is None else show(value)
