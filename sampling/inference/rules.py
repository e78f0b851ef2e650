"""The scenarios that can be assessed."""

from typing import Any

from ...common.errors import InputError
from ...inputs.scenario.observations import marks
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import CoreTable
from .scopes import keys_of

MAX_STRUCTURE_INPUTS = 20


def core_name(number: int, core: CoreTable) -> str:
    return f"core {number}" + (f" ({core.name})" if core.name else "")


def check_assessable(scenario: Scenario) -> None:
    tables, unknown = scenario.tables, keys_of(scenario, "structure")
    if (tables.surveys or tables.cores) and not unknown:
        raise InputError(
            'Observations can only teach of an input with scope = "structure", and there is none. '
            "Give that scope to what is not known of this structure, as in [concrete.factors] "
            'site = { dist = "lognormal", mean = 1, cov = 0.5, scope = "structure" }.'
        )
    if len(unknown) > MAX_STRUCTURE_INPUTS:
        raise InputError(
            f'{len(unknown)} inputs have scope = "structure", past the limit of '
            f"{MAX_STRUCTURE_INPUTS}. Give the least important ones a value."
        )
    for pair in tables.correlation:
        if len({scenario.source_of(key) in unknown for key in pair.between}) > 1:
            raise InputError(
                "correlation between {} and {} joins a spot's input to the structure's. Give them "
                "one scope, or remove it.".format(*pair.between)
            )
    profile = tables.present_profile
    for number, survey in enumerate(tables.surveys, 1):
        if 0 < (survey.damaged or survey.corroding or 0) < survey.spots and not keys_of(
            scenario, "spot"
        ):
            raise InputError(
                f"surveys.{number} found that some spots differ from others, but no input varies "
                "from spot to spot. Give one, such as the cover, a distribution without the "
                "structure's scope."
            )
        if profile and survey.age < profile.age:
            raise InputError(
                f"surveys.{number} is from before present_profile.age, and no steel starts to "
                "corrode before that. Remove one of them."
            )
    _check_cores(scenario)


def _check_cores(scenario: Scenario) -> None:
    tables, last = scenario.tables, max((core.age for core in scenario.tables.cores), default=0.0)
    earliest: dict[str, Any] = {
        name: law.quantile(0.001) if (law := scenario.random.get(key)) else scenario.inputs[key]
        for name in tables.overlays
        for key in [scenario.source_of(f"overlays.{name}.age")]
    }
    profile = tables.present_profile
    others = {
        "[mesh]": tables.mesh,
        "[membrane]": tables.membrane,
        "a model of your own": tables.model,
        "[concrete.binding], unless it is linear,": nominal_member(scenario).binding,
        **{f"an earlier [overlays.{name}]": age < last for name, age in earliest.items()},
        "an earlier [present_profile]": profile and profile.age < last,
    }
    for other, is_given in others.items():
        if is_given and tables.cores:
            raise InputError(
                f"[[cores]] together with {other} is not modelled: a core is compared with the "
                "closed form for sound concrete. Remove one."
            )
    if tables.cores and tables.concrete.fitted and tables.concrete.fitted_to is None:
        raise InputError(
            "The scenario was fitted to cores, and does not say which. Those must not be counted "
            'again under [[cores]]. If these are others, add fitted_to = "" to [concrete].'
        )
    fitted, seen = set((tables.concrete.fitted_to or "").split()), dict[str, int]()
    for number, core in enumerate(tables.cores, 1):
        own, name = set(marks(core.age, core.depths, core.chloride)), core_name(number, core)
        if len(own & fitted) >= max(len(own) / 2, min(len(own), 2)):
            raise InputError(
                f"The scenario was fitted to {name}, so it would be counted twice. Remove it from "
                "[[cores]], or start from a scenario that was not fitted to it."
            )
        # One or two values can agree by chance.
        first = seen.setdefault(repr((core.age, core.depths, core.chloride)), number)
        if first != number and len(own) > 2:
            raise InputError(f"Core {first} is given again as {name}, and would be counted twice.")
