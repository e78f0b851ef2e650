"""The warnings of a present profile: where it ends, what scales it, and what it cannot tell."""

import math
from collections.abc import Iterable, Iterator

from ...common.errors import InputError
from .observation_tables import ProfileTable
from .ranges import Ranges
from .schema import ScenarioTables

#: A profile that is scaled by more than this, for the mean spot, is no longer what was measured.
NOTABLE_SCALING = 0.02


def doubts(profile: ProfileTable, ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    own = profile.surface_chloride
    if own is not None and own <= ranges.quantile("concrete.initial_chloride", 0.999):
        raise InputError(
            "present_profile.surface_chloride must be above concrete.initial_chloride. Check both."
        )
    yield from _of_depths(profile, ranges)
    yield from _of_scaling(profile, ranges, tables)
    if any(bar.has_damage or tables.has_rate(name) for name, bar in tables.bars.items()):
        yield (
            "[present_profile] does not tell when steel that is past its threshold began to "
            "corrode. For its damage and section loss, that age is estimated from the profile by "
            f"erfc. Damage before {profile.age:g} years is unknown, and is counted at that age."
        )


def _of_depths(profile: ProfileTable, ranges: Ranges) -> Iterator[str]:
    deepest = profile.depths[-1]
    last = profile.chloride[-1]
    initial = ranges.median("concrete.initial_chloride")
    if deepest > ranges.median("deck.thickness"):
        yield "present_profile.depths go deeper than deck.thickness. Check their unit."
    elif last - initial > 0.05 * (max(profile.chloride) - initial) > 0:
        worst = ""
        if any(deepest < ranges.median(key) for key in ranges.inputs if key.endswith(".cover")):
            worst = ", above all for steel that lies deeper"
        yield (
            f"present_profile ends at {1000 * deepest:.3g} mm, with {last:.3g} of chloride. All "
            f"concrete below is taken to have as much, which makes the life too short{worst}. Add "
            "a deeper value."
        )


def _of_scaling(profile: ProfileTable, ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """Warn if the mean inputs scale the measured profile, as only their scatter is meant to."""

    def mean(key: str, table: str, factors: Iterable[str]) -> float:
        keys = [key, *(f"{table}.factors.{name}" for name in factors)]
        return math.prod(ranges.mean(each) for each in keys)

    if profile.surface_chloride is not None:
        initial = ranges.mean("concrete.initial_chloride")
        surface = mean("exposure.surface_chloride", "exposure", tables.exposure.factors)
        gain = (surface - initial) / (profile.surface_chloride - initial)
        if abs(gain - 1) > NOTABLE_SCALING:
            yield (
                f"The measured chloride of [present_profile] is multiplied by {gain:.3g}, since "
                f"the mean surface chloride is {surface:.3g} and present_profile.surface_chloride "
                f"is {profile.surface_chloride:.3g}. To change only the salt of the future, "
                "remove present_profile.surface_chloride."
            )
    if profile.diffusion is not None and "concrete.diffusion" in ranges.inputs:
        diffusion = mean("concrete.diffusion", "concrete", tables.concrete.factors)
        stretch = math.sqrt(diffusion / profile.diffusion)
        if abs(stretch - 1) > NOTABLE_SCALING:
            yield (
                f"The measured depths of [present_profile] are multiplied by {stretch:.3g}, since "
                f"the mean diffusion coefficient is {diffusion:.3g} m^2/s and "
                f"present_profile.diffusion is {profile.diffusion:.3g} m^2/s. To change only the "
                "coefficient of the future, remove present_profile.diffusion."
            )
