"""The scenarios that can be assessed."""

from collections.abc import Iterator

import numpy as np

from ...common.errors import InputError
from ...common.options import Option
from ...common.shown_units import showing
from ...inputs.scenario.counted import in_posterior
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.observation_tables import CoreTable
from ...inputs.scenario.observations import latest_age, marks
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.repair_options import earliest_age
from ...inputs.scenario.scenario import Scenario
from ...physics.repairs import kind_of
from ...physics.shapes import Deck, OwnMesh
from ...solvers.cores import core_problem, cored_part, depends_on_bar, steel_in_model
from ..draws.input_map import keys_of
from .core_profiles import by_coring, coring_of, drawn_depths
from .map_checks import check_potentials, map_remarks
from .zones import unknowns, zone_scenarios

MAX_STRUCTURE_INPUTS = 20


def core_name(number: int, core: CoreTable) -> str:
    return f"core {number}" + (f" ({core.name})" if core.name else "")


def check_assessable(scenario: Scenario) -> None:
    unknown = unknowns(scenario)
    if (scenario.tables.surveys or scenario.tables.cores) and not unknown:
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
    if (posterior := scenario.tables.posterior) and (again := in_posterior(scenario.tables)):
        raise InputError(
            f"The posterior of {posterior.file} has learnt from {', '.join(again)} already, which "
            "would be counted twice. Keep only the observations that are new, or do without "
            f"{Option('posterior')}."
        )
    for name, zone in zone_scenarios(scenario).items():
        _check_zone(scenario, name, zone)
    _check_cores(scenario)
    check_potentials(scenario)


def _check_zone(scenario: Scenario, name: str, zone: Scenario) -> None:
    tables = scenario.tables
    unknown = keys_of(zone, "structure")
    profile = zone.tables.present_profile
    for pair in zone.tables.correlation:
        keys = list(map(zone.source_of, pair.between))
        start = "correlation between {} and {} joins".format(*pair.between)
        if len({key in unknown for key in keys}) > 1:
            raise InputError(
                f"{start} a spot's input to the structure's. Give them one scope, or remove it."
            )
        if keys[0] in unknown and len({key in zone.own_keys for key in keys}) > 1:
            raise InputError(
                f"{start} an input of zone {name} to one that all share. "
                "Restate both in that zone, or neither."
            )
    seen = {f"surveys.{n}": s for n, s in enumerate(tables.surveys, 1) if s.zone in (None, name)}
    for key, survey in seen.items():
        is_alone = survey.zone or not scenario.zones
        if is_alone and 0 < survey.share < 1 and not (keys_of(zone, "spot") or tables.map):
            raise InputError(
                f"{key} found that some spots differ from others, but no input varies "
                "from spot to spot. Give one, such as the cover, a distribution without the "
                "structure's scope."
            )
    for key, each in (*seen.items(), ("The map", tables.map)):
        if profile and each and each.age < profile.age:
            raise InputError(
                f"{key} is from before present_profile.age, and no steel starts to corrode before "
                "that. Remove one of them."
            )
    cores = [core for core in tables.cores if core.zone in (None, name)]
    if any(each and earliest_age(zone, "replacement") < each.age for each in (tables.map, *cores)):
        raise InputError(
            "A core or a map from after a [replacement] is of the new deck. Describe that one "
            "instead, with its own ages."
        )


def _check_cores(scenario: Scenario) -> None:
    tables = scenario.tables
    if tables.cores and tables.concrete.fitted and tables.concrete.fitted_to is None:
        raise InputError(
            "The scenario was fitted to cores, and does not say which. Those must not be counted "
            'again under [[cores]]. If these are others, add fitted_to = "" to [concrete].'
        )
    fitted = set((tables.concrete.fitted_to or "").split())
    seen: dict[str, int] = {}
    for number, core in enumerate(tables.cores, 1):
        own = set(marks(core.age, core.depths, core.chloride))
        name = core_name(number, core)
        _check_model(zone_scenarios(scenario)[core.zone or ""], name)
        _check_place(zone_scenarios(scenario)[core.zone or ""], core, name)
        if len(own & fitted) >= max(len(own) / 2, min(len(own), 2)):
            raise InputError(
                f"The scenario was fitted to {name}, so it would be counted twice. Remove it from "
                "[[cores]], or start from a scenario that was not fitted to it."
            )
        # One or two values can agree by chance.
        first = seen.setdefault(repr((core.age, core.depths, core.chloride)), number)
        if first != number and len(own) > 2:
            raise InputError(f"Core {first} is given again as {name}, and would be counted twice.")


def _check_model(scenario: Scenario, name: str) -> None:
    """Refuse a core whose chloride a user's model leaves open."""
    member = nominal_member(scenario)
    if member.obstacle and (uses := steel_in_model(member)):
        raise InputError(
            f"{uses[0]}, and with {scenario.kind}.bar_obstructs {name} is taken to lie away from "
            "all steel. Remove [[cores]], or give the core its place in a [mesh] of your own."
        )
    if depends_on_bar(member) and len(member.bars) > 1:
        raise InputError(
            f"The model's equation differs between the [bars], so the chloride of {name} would "
            "too. Keep only the bar that the structure has."
        )


def _check_place(scenario: Scenario, core: CoreTable, name: str) -> None:
    member = cored_part(nominal_member(scenario), coring_of(core))
    deepest = max(core.depths)
    if core.on_crack and not (member.cracks or core.at):
        raise InputError(f"Zone {core.zone} has no [cracks], and {name} is on one.")
    if isinstance(member, OwnMesh):
        try:
            core_problem(member, coring_of(core), np.array([0.0, *core.depths]), 1.0)
        except ValueError as problem:
            raise InputError(f"In the mesh, {name} {problem}.") from None
    elif isinstance(member, Deck):
        top = member.treatments.periods[-1].face if member.treatments else 0.0
        if deepest > (thickness := member.thickness + member.zone - top) + 1e-9:
            raise InputError(
                f"The depths of {name} go to {1000 * deepest:g} mm, and the deck is "
                f"{1000 * thickness:.4g} mm thick. Check their unit."
            )


def remarks(scenario: Scenario) -> list[str]:
    """What an assessment takes for granted, or may get wrong."""
    found = list(_place_remarks(scenario))
    zones = zone_scenarios(scenario).values()
    table = scenario.tables.map
    with showing(scenario.analysis.units):
        found += map_remarks(scenario)
    if (model := scenario.tables.model) and (outputs := [*model.outputs, *model.integrals]):
        found.append(
            f"The model's outputs ({', '.join(outputs)}) are not assessed. `chlordeck run` gives "
            "them, without the observations."
        )
    if not unknowns(scenario):
        found.append('No input has scope = "structure", so every band has no width.')
    if (latest := latest_age(scenario.tables)) > (scenario.analysis.age or np.inf) + 1e-6:
        found.append(f"An observation at {latest:g} years is from after analysis.age. Check both.")
    if table and not np.isnan(places_in(table.places).potential).all():
        bar = list(scenario.tables.bars).index(table.bar) if table.bar else 0
        members = list(map(nominal_member, zones))
        misleading = {
            "a coated bar": any(member.bars[bar].holidays is not None for member in members),
            "a membrane": any(member.membrane for member in members),
            "waterproofing": any(
                earliest_age(zone, key) < table.age
                for zone in zones
                for key in zone.tables.works
                if kind_of(key) == "waterproofing"
            ),
        }
        found += [
            f"Half-cell potentials mislead with {what}, which breaks the circuit between the cell "
            "and the steel (ASTM C876). Open some places up to check, or blank those readings."
            for what, is_there in misleading.items()
            if is_there
        ]
    unstated = (zone for zone in zones if "length" not in zone.source[0].get("deck", {}))
    if scenario.area and any(map(patch_lengths, unstated)):
        found.append(
            "A patch counts as corroding once any of its steel does, so the area depends on the "
            "patch's length along the bar. That is taken as 1 m: state your own as deck.length."
        )
    return found


def patch_lengths(scenario: Scenario) -> list[float]:
    """The lengths of bar in a spot, in the zones where a longer spot is more likely to corrode."""
    lengths = set()
    for member in map(nominal_member, zone_scenarios(scenario).values()):
        is_coated = any(bar.holidays is not None for bar in member.bars)
        varies = is_coated or member.cracks or member.membrane or member.fields
        if varies and isinstance(member, Deck):
            lengths.add(float(member.length))
    return sorted(lengths)


def _place_remarks(scenario: Scenario) -> Iterator[str]:
    """Where cores are taken to be, if a user's mesh leaves that open."""
    member = nominal_member(scenario)
    for coring, cores in by_coring(scenario).items():
        if isinstance(member, OwnMesh) and coring.at is None:
            depths = drawn_depths(scenario, cores)
            points = core_problem(member, coring, depths, 1.0)[0].points
            start = points[: len(points) // len(depths)].mean(axis=0) / member.unit
            yield (
                f"The cores at {coring.age:g} years are taken to be drilled near the steel, with "
                f"at = [{', '.join(f'{each:.4g}' for each in start)}]. Give `at` if they were not."
            )
