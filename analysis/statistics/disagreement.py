"""Whether the kinds of observation agree, what each says alone, and what could reconcile them.

The surveys are tested as a group against what the cores predict alone, and the potentials against
what each of those two does: a cross-validated predictive check. The cores, and a kind that has no
other beside it, are tested against the prediction from all observations, which is a cautious test.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...inputs.scenario.scenario import Scenario
from ...sampling.draws.importance import effective_size
from ...sampling.draws.input_map import keys_of
from ...sampling.inference.inspection import Inspection
from ...sampling.inference.kinds import CORES, POTENTIALS, SURVEYS, each_alone, kinds_in
from ...sampling.inference.structures import PRIOR, Table, today
from ...sampling.inference.zones import zone_scenarios
from ...sampling.store.layout import bar_path
from ..labels.names import name_of
from ..labels.wording import listed
from .bands import Band
from .conflicts import FEWEST_EFFECTIVE
from .group_misfit import core_scores, potential_score, stouffer, survey_score

#: The chance that observations which agree are said to disagree. The tests share it equally.
FALSE_ALARMS = 0.02
#: The inputs that lie between the chloride and corrosion, and between corrosion and damage.
_OF_INITIATION = ("threshold", "holidays")
_OF_DAMAGE = ("propagation", "corrosion_rate", "critical_loss")
_OF_CHLORIDE = (
    "concrete.diffusion",
    "concrete.ageing",
    "concrete.initial_chloride",
    "exposure.surface_chloride",
)


class GroupTest(NamedTuple):
    kind: str
    #: The kind that made the prediction. None stands for all observations.
    against: str | None
    #: The two-sided p-value. It is 1 if too few structures were effective to find it.
    chance: float
    text: str


def compare_kinds(inspection: Inspection, table: Table, count: int) -> dict[str, Any]:
    """The notes of a result on its kinds of observation. Every rank must call this.

    `count` is the number of the table's structures that are from the prior.
    """
    scenario = inspection.scenario
    alone = each_alone(inspection, table, count)
    tests = list(_tests(inspection, table, alone))
    failed = [test for test in tests if test.chance * len(tests) < FALSE_ALARMS]
    return {
        "disagreements": [test.text for test in failed],
        "reconciling_inputs": _reconciling_inputs(scenario, failed),
        "alone": {kind: _said_alone(scenario, kind, own) for kind, own in alone.items()},
    }


def _is_supported(table: Table) -> bool:
    """Whether a table's weights support a band. Without any unknown, its one structure does."""
    return not table["scores"].size or effective_size(table["weight"]) >= FEWEST_EFFECTIVE


def _said_alone(scenario: Scenario, kind: str, table: Table) -> dict[str, Any]:
    """The members of an `Alone`, as plain values."""
    now = table["ages"].searchsorted(today(scenario) or 0.0)
    state = PRIOR if kind != POTENTIALS and "map/log_likelihood" in table else ""
    shares = {}
    for bar in scenario.tables.bars if _is_supported(table) else ():
        share = table[f"{state}{bar_path(bar)}initiation/share"][:, now].clip(0, 1)
        shares[bar] = vars(Band.of(share, table["weight"]))
    return {"effective_structures": effective_size(table["weight"]), "share_today": shares}


def _tests(inspection: Inspection, table: Table, alone: Mapping[str, Table]) -> Iterator[GroupTest]:
    for kind in kinds_in(inspection.scenario, table):
        if kind == CORES:
            yield _test_of_cores(inspection, table)
        elif not alone:
            yield _test_of_shares(inspection, kind, None, table)
        else:
            # The potentials predict nothing here, as their weights ignore the populations' error.
            others = (other for other in alone if other not in (kind, POTENTIALS))
            yield from (_test_of_shares(inspection, kind, other, alone[other]) for other in others)


def _test_of_shares(
    inspection: Inspection, kind: str, against: str | None, table: Table
) -> GroupTest:
    """Test the surveys or the potentials on the structures that the kind `against` allows."""
    scenario = inspection.scenario
    found = "corrosion"
    if kind == SURVEYS:
        scores = survey_score(scenario, table)
        if all(survey.event == "damage" for survey in scenario.tables.surveys):
            found = "damage"
    else:
        assert inspection.plan.potentials is not None
        scores = potential_score(scenario, inspection.plan.potentials, table)
    lower = float(table["weight"] @ special.ndtr(scores))
    side = "less" if lower < 0.5 else "more"
    predicted = f"the {against} and the inputs predict" if against else "the inputs can explain"
    chance = 2 * min(lower, 1 - lower) if _is_supported(table) else 1.0
    return GroupTest(kind, against, chance, f"The {kind} show {side} {found} than {predicted}.")


def _test_of_cores(inspection: Inspection, table: Table) -> GroupTest:
    scores = core_scores(inspection.scenario, inspection.profiles, table)
    score = float(stouffer(scores))
    where = "near the steel" if inspection.scenario.kind == "deck" else "at their deepest point"
    text = (
        f"The cores miss on one side: {where}, {np.count_nonzero(scores * score > 0)} of "
        f"{len(scores)} hold {'more' if score > 0 else 'less'} chloride than is predicted from all "
        "the observations."
    )
    chance = 2 * float(special.ndtr(-abs(score))) if len(scores) > 1 else 1.0
    return GroupTest(CORES, None, chance, text)


def _reconciling_inputs(scenario: Scenario, failed: list[GroupTest]) -> list[str]:
    """The fixed inputs that lie between the kinds of observation whose tests failed."""
    if paired := [test for test in failed if test.against]:
        kinds = {kind for test in paired for kind in (test.kind, str(test.against))}
        return fixed_between(scenario, kinds)
    # A kind misses the prediction from all observations, so any input behind it may be why.
    of_chloride = _fixed(scenario, _OF_CHLORIDE) if failed else []
    kinds = {CORES, *(test.kind for test in failed)}
    return [*fixed_between(scenario, kinds), *of_chloride]


def fixed_between(scenario: Scenario, kinds: Collection[str]) -> list[str]:
    """The keys of the fixed inputs that lead from what one kind measures to what another does."""
    tables = scenario.tables
    names: list[str] = []
    if len(kinds) > 1 and CORES in kinds:
        names += _OF_INITIATION
    if len(kinds) > 1 and SURVEYS in kinds and any(s.event == "damage" for s in tables.surveys):
        names += _OF_DAMAGE
    first = next(iter(tables.bars))
    bars = dict.fromkeys(each.bar or first for each in (*tables.surveys, tables.map) if each)
    return _fixed(scenario, [f"bars.{bar}.{name}" for bar in bars for name in names])


def remedy(keys: Sequence[str]) -> str:
    """The sentences that name some fixed inputs as a cause of a conflict. Empty without any."""
    if not keys:
        return ""
    *others, last = dict.fromkeys(f"the {name_of(key, with_bar=False)}" for key in keys)
    names = f"{', '.join(others)} or {last}" if others else last
    return (
        f"A likely cause is {names}: no observation can move an input that is fixed. "
        f'Give {listed(keys)} a distribution with scope = "structure".'
    )


def _fixed(scenario: Scenario, keys: Sequence[str]) -> list[str]:
    zones = zone_scenarios(scenario).values()
    return [key for key in keys if any(_is_fixed(zone, key) for zone in zones)]


def _is_fixed(zone: Scenario, key: str) -> bool:
    """Whether a zone has an input, and neither it nor a factor on it has the structure's scope."""
    unknown = keys_of(zone, "structure")
    factors = {
        "concrete.diffusion": "concrete.factors.",
        "exposure.surface_chloride": "exposure.factors.",
    }
    if key in factors and any(each.startswith(factors[key]) for each in unknown):
        return False
    return key in zone.inputs and zone.source_of(key) not in unknown
