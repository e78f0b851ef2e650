"""The kinds of observation (cores, surveys, potentials), and the structures that each allows."""

import functools

from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ..draws.importance import effective_size
from .inspection import Inspection
from .structures import Table, survey_log_likelihoods, survey_shares

CORES = "cores"
SURVEYS = "surveys"
POTENTIALS = "potentials"
#: A kind whose own weights have a smaller effective size gets a sample of its own, which starts
#: with no more structures than the second number.
ENOUGH_EFFECTIVE = 100
OWN_STRUCTURES = 512
_ALMOST_NONE = 1e-6  # a share that stands for 0, which would rule out any count


def kinds_in(scenario: Scenario, table: Table) -> list[str]:
    tables = scenario.tables
    given = {
        CORES: tables.cores,
        SURVEYS: tables.surveys,
        POTENTIALS: "map/log_likelihood" in table,
    }
    return [kind for kind, is_given in given.items() if is_given]


def surveyed_shares(scenario: Scenario, table: Table) -> Floats:
    """The predicted shares as survey × structure, without the help of a map's potentials."""
    return survey_shares(scenario, table, prior=True).clip(_ALMOST_NONE, 1 - _ALMOST_NONE)


def log_likelihood_of(kind: str, scenario: Scenario, ages: Floats, table: Table) -> Floats:
    """The log-likelihood of one kind of observation on each structure of a table with `ages`."""
    if kind == CORES:
        return table["cores/log_likelihood"].sum(axis=1)
    if kind == POTENTIALS:
        return table["map/log_likelihood"]
    shares = surveyed_shares(scenario, table | {"ages": ages})
    return survey_log_likelihoods(scenario, shares).sum(axis=0)


def each_alone(inspection: Inspection, table: Table, count: int) -> dict[str, Table]:
    """For each of several kinds, structures that are weighted by it alone. Every rank must call it.

    The assessment's own structures, of which `count` are from the prior, are weighted anew. They
    crowd where all kinds point together, so they may be too few where one of them points.
    """
    scenario = inspection.scenario
    kinds = kinds_in(scenario, table)
    found = {}
    for kind in kinds if len(kinds) > 1 else ():
        likelihood = functools.partial(log_likelihood_of, kind, scenario, table["ages"])
        own = {**table, "weight": special.softmax(table["log_ratio"] + likelihood(table))}
        if table["scores"].size and effective_size(own["weight"]) < ENOUGH_EFFECTIVE:
            assessor = inspection.assessor(inspection.plan.decks(scenario))
            few = min(count, OWN_STRUCTURES)
            own = inspection.posterior(assessor, few, likelihood, with_cores=kind == CORES)
        found[kind] = own | {"ages": table["ages"]}
    return found
