"""How far each kind of observation, as a group, lies to one side of its prediction.

Each reading becomes a standard normal score, which is positive if more was found than predicted.
The scores of a kind are added by Stouffer's method, so misses on one side add up and others cancel.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ...common.arrays import Floats, Numbers
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.shapes import Deck
from ...sampling.inference.core_profiles import Profiles, by_coring
from ...sampling.inference.kinds import surveyed_shares
from ...sampling.inference.places import nominal_cover
from ...sampling.inference.potentials import Populations, Potentials, two_populations
from ...sampling.inference.structures import PRIOR, Table, zone_path
from ...sampling.inference.zones import zone_keys, zone_scenarios
from ...sampling.store.layout import bar_path, input_path
from ...solvers.cores import Coring

_EVENLY = (np.arange(400) + 0.5) / 400
_LEAST_TAIL = 1e-12


def stouffer(scores: Floats) -> Floats:
    """One standard normal score from independent ones, which lie along the first axis."""
    return np.asarray(scores.sum(axis=0) / len(scores) ** 0.5)


def _binomial_score(count: float, size: float, chance: Numbers) -> Floats:
    """The normal score of a count's mid-p value. The count and the size need not be whole."""
    up_to = special.betainc(size - count, count + 1, 1 - chance) if count < size else 1.0
    below = special.betainc(size - count + 1, count, 1 - chance) if count else 0.0
    return special.ndtri(np.clip((up_to + below) / 2, _LEAST_TAIL, 1 - _LEAST_TAIL))


def survey_score(scenario: Scenario, table: Table) -> Floats:
    """The score of all surveys together, on each structure."""
    scores = []
    for survey, share in zip(
        scenario.tables.surveys, surveyed_shares(scenario, table), strict=True
    ):
        if survey.spots:
            scores.append(_binomial_score(int(survey.reading), survey.spots, share))
        else:
            scores.append((survey.share - share) / survey.error)
    return stouffer(np.array(scores))


def potential_score(scenario: Scenario, potentials: Potentials, table: Table) -> Floats:
    """The score of the number of potentials that look active, on each structure."""
    mapped = scenario.tables.map
    assert mapped is not None
    places = places_in(mapped.places)
    is_read = ~np.isnan(places.potential)
    volts = places.potential[is_read]
    populations = potentials.populations

    def looking_active(readings: Floats) -> float:
        return float(np.mean(populations.log_ratio(readings) > 0))

    normals = special.ndtri(_EVENLY)
    of_active = looking_active(populations.active_mean + populations.active_sd * normals)
    of_passive = looking_active(populations.passive_mean + populations.passive_sd * normals)
    # Beyond these two ends, it is the populations that are wrong, and not the share.
    found = min(max(looking_active(volts), of_passive), of_active)
    bar = bar_path(mapped.bar or next(iter(scenario.tables.bars)))
    age = table["ages"].searchsorted(mapped.age)
    share = np.zeros(len(table["weight"]))
    for number, zone in enumerate(zone_scenarios(scenario)):
        if fraction := np.mean(places.zone[is_read] == number):
            share += fraction * table[f"{PRIOR}{zone_path(zone)}{bar}initiation/share"][:, age]
    expected = of_passive + share.clip(0, 1) * (of_active - of_passive)
    size = potentials.independent
    if not mapped.active and two_populations(volts):
        size *= _information_left(
            populations, volts, (found - of_passive) / (of_active - of_passive)
        )
    return _binomial_score(found * size, size, expected)


def _information_left(populations: Populations, volts: Floats, share: float) -> float:
    """The part of Fisher's information on the active share that fitting the populations leaves."""
    means, sds = np.reshape(populations, (2, 2, 1)).transpose(1, 0, 2)
    scores = (volts - means) / sds
    shares = np.clip([[share], [1 - share]], 0.01, 0.99)
    membership = special.softmax(np.log(shares / sds) - scores**2 / 2, axis=0)
    of_share = membership[0] / shares[0] - membership[1] / shares[1]
    of_populations = np.vstack([membership * scores, membership * (scores**2 - 1)]).T
    explained = of_populations @ np.linalg.lstsq(of_populations, of_share, rcond=None)[0]
    return float(np.sum((of_share - explained) ** 2) / np.sum(of_share**2))


def core_scores(scenario: Scenario, profiles: Mapping[Coring, Profiles], table: Table) -> Floats:
    """Each core's score among the spots of a table's weighted structures.

    It is that of the reading nearest to the steel in a deck, and of the deepest in other members.
    """
    scores = []
    for coring, cores in by_coring(scenario).items():
        zone = zone_scenarios(scenario)[coring.zone]
        own = {key: table[input_path(whole)] for key, whole in zone_keys(coring.zone, zone).items()}
        depths = np.unique(np.concatenate([core.depths for core in cores]))
        steel = (
            nominal_cover(zone, coring.age)
            if isinstance(nominal_member(zone), Deck)
            else depths[-1]
        )
        spots = profiles[coring].quantiles(own, table["weight"], depths, _EVENLY)
        for core in cores:
            nearest = int(abs(np.array(core.depths) - steel).argmin())
            errors = np.broadcast_to(np.hypot(core.error, profiles[coring].error), len(core.depths))
            excess = core.chloride[nearest] - spots[:, depths.searchsorted(core.depths[nearest])]
            below = special.ndtr(excess / errors[nearest]).mean()
            # One wild core is a conflict of its own, and must not speak for the group.
            scores.append(special.ndtri(np.clip(below, _EVENLY[0], _EVENLY[-1])))
    return np.array(scores)
