"""The scenarios that can be assessed."""

import numpy as np

from ...common.errors import InputError
from ...inputs.scenario.observations import marks
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import CoreTable
from ...physics.shapes import Deck, OwnMesh
from ...solvers.cores import core_problem, cored_part
from .core_profiles import by_coring, coring_of, drawn_depths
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
    tables = scenario.tables
    if tables.cores and tables.concrete.fitted and tables.concrete.fitted_to is None:
        raise InputError(
            "The scenario was fitted to cores, and does not say which. Those must not be counted "
            'again under [[cores]]. If these are others, add fitted_to = "" to [concrete].'
        )
    fitted, seen = set((tables.concrete.fitted_to or "").split()), dict[str, int]()
    for number, core in enumerate(tables.cores, 1):
        own, name = set(marks(core.age, core.depths, core.chloride)), core_name(number, core)
        _check_place(scenario, core, name)
        if len(own & fitted) >= max(len(own) / 2, min(len(own), 2)):
            raise InputError(
                f"The scenario was fitted to {name}, so it would be counted twice. Remove it from "
                "[[cores]], or start from a scenario that was not fitted to it."
            )
        # One or two values can agree by chance.
        first = seen.setdefault(repr((core.age, core.depths, core.chloride)), number)
        if first != number and len(own) > 2:
            raise InputError(f"Core {first} is given again as {name}, and would be counted twice.")


def _check_place(scenario: Scenario, core: CoreTable, name: str) -> None:
    member, deepest = cored_part(nominal_member(scenario), coring_of(core)), max(core.depths)
    if isinstance(member, OwnMesh):
        try:
            core_problem(member, coring_of(core), np.array([0.0, *core.depths]), 1.0)
        except ValueError as problem:
            raise InputError(f"In the mesh, {name} {problem}.") from None
    elif isinstance(member, Deck):
        top = member.treatments.periods[-1].top if member.treatments else 0.0
        if deepest > (thickness := member.thickness + member.zone - top) + 1e-9:
            raise InputError(
                f"The depths of {name} go to {1000 * deepest:g} mm, and the deck is "
                f"{1000 * thickness:.4g} mm thick. Check their unit."
            )


def place_remarks(scenario: Scenario) -> list[str]:
    """Where cores are taken to be, if a user's mesh leaves that open."""
    member, remarks = nominal_member(scenario), []
    for coring, cores in by_coring(scenario).items():
        if isinstance(member, OwnMesh) and coring.at is None:
            depths = drawn_depths(scenario, cores)
            points = core_problem(member, coring, depths, 1.0)[0].points
            start = points[: len(points) // len(depths)].mean(axis=0) / member.unit
            remarks.append(
                f"The cores at {coring.age:g} years are taken to be drilled near the steel, with "
                f"at = [{', '.join(f'{each:.4g}' for each in start)}]. Give `at` if they were not."
            )
    return remarks
