"""Carrying the posterior of a calibration or an assessment into another scenario."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..analysis.labels.wording import listed
from ..analysis.statistics.calibration import observed, posterior_doubts
from ..analysis.statistics.records import Stored
from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..inputs.scenario.counted import observation_marks
from ..inputs.scenario.inputs import SameAs, write_input
from ..inputs.scenario.posterior_table import checksum
from ..inputs.scenario.scenario import Scenario
from ..sampling.draws.importance import effective_size
from ..sampling.inference.posterior_fit import fitted_mixture, marginal_of
from ..sampling.inference.zones import unknowns
from ..sampling.store import assessments
from ..sampling.store.layout import PROPOSAL
from ..sampling.store.reader import open_results
from .locations import as_path

FEWEST_EFFECTIVE = 50
#: A mixture that diverges from its posterior by more than this gets a warning.
NOTABLE_DIVERGENCE = 0.1
#: The keys that a learnt input's meaning depends on, as the diffusion's does on the ageing: those
#: for any input, and more by the input's table.
_RELATED = ("concrete.", "parameters.")
_RELATED_IN = {"exposure": "exposure.", "cracks": "cracks.model"}


def with_posterior(scenario: Scenario, result: Any) -> Scenario:
    """A copy of a scenario that draws some inputs jointly from a result, or from its file."""
    path, stored = _read(result)
    source = stored.scenario
    seen = observed(source, dict(stored.table))
    if not (seen and unknowns(source)):
        raise InputError(f"{path} has no observations, and so no posterior.")
    if (count := effective_size(stored.table["weight"])) < FEWEST_EFFECTIVE:
        raise InputError(
            f"{path} has an effective sample size of {count:.0f}, too few to draw from. Repeat "
            f"it with more {Option('structures')}."
        )
    keys = [key for key in unknowns(source) if key in source.random]
    _check_meaning(scenario, source, keys, path)
    whole, divergence = fitted_mixture(source, stored.table)
    mixture = whole.marginal([unknowns(source).index(key) for key in keys])
    # Rounded, so that another machine's last digits do not keep a result from being resumed.
    exact = json.dumps([part.tolist() for part in mixture])
    text = json.dumps(json.loads(exact, parse_float=lambda number: float(f"{float(number):.10g}")))
    laws = {key: marginal_of(mixture, k, source.random[key]) for k, key in enumerate(keys)}
    if fixed := [key for key, law in laws.items() if len(law.edges) == 1]:
        raise InputError(f"In {path}, {fixed[0]} lies past the end of its prior. Widen that.")
    earlier = source.tables.posterior
    table = {
        "file": path.name,
        "observed": seen + (f", after {earlier.observed}" if earlier else ""),
        "model": scenario.tables.model.name if scenario.tables.model else "",
        "marks": " ".join(sorted(_counted(source))),
        "inputs": {key: checksum(law, text) for key, law in laws.items()},
        "mixture": text,
        "divergence": round(divergence, 3),
    }
    # The posterior has the dependence between its own inputs.
    pairs = [pair for pair in scenario.tables.correlation if not set(pair.between) <= set(keys)]
    caveats = [f"The posterior of {path.name}: {each}" for each in _doubts(stored, divergence)]
    caveats += _differences(scenario, source, keys, path.name)
    log.info(f"Drawing {listed(keys)} from the posterior of {path}.")
    return scenario.with_changes(
        {key: write_input(law, scenario.quantities[key]) for key, law in laws.items()}
        | {"correlation": [pair.model_dump(mode="json") for pair in pairs], "posterior": table}
        | {"caveats": list(dict.fromkeys([*scenario.tables.caveats, *caveats]))}
    )


def _read(result: Any) -> tuple[Path, assessments.StoredAssessment]:
    is_result = isinstance(result, Stored)
    path = result.file if is_result else as_path(result)
    with open_results(path) as results:
        first = results.cases[0]
        if not first.case.is_pool or PROPOSAL in first.settings:
            option = Option("posterior")
            raise InputError(
                f"{path} has no posterior. {option} takes a result of `calibrate` or `assess`.",
                option,
            )
        if is_result:
            result.check_file(results)
    return path, assessments.read(path)


def _counted(source: Scenario) -> set[str]:
    """The marks of all observations that have gone into a posterior, by whatever way."""
    tables = source.tables
    own = (each for sets in observation_marks(tables).values() for each in sets)
    earlier = (
        f"{tables.posterior.marks if tables.posterior else ''} {tables.concrete.fitted_to or ''}"
    )
    return set(earlier.split()).union(*own)


def _check_meaning(scenario: Scenario, source: Scenario, keys: list[str], path: Path) -> None:
    """Refuse a posterior whose inputs would mean something else in the scenario."""
    if scenario.tables.posterior:
        raise InputError(
            f"The scenario has the posterior of {scenario.tables.posterior.file} already. Start "
            "from the one without it."
        )
    was, now = source.tables.model, scenario.tables.model
    if not (was.may_record(now) if was and now else was is now):
        old, new = (f"the model {each.name}" if each else "Fick's law" for each in (was, now))
        new = "another version of it" if old == new else new
        raise InputError(
            f"{path} was learnt with {old}, and this has {new}, in which the inputs mean something "
            f"else. Use the same {Option('model')}, or calibrate again."
        )
    for key in (key for key in unknowns(source) if key not in keys):
        if not keys or scenario.owner(key)[0] is not scenario:
            raise InputError(
                f"{path} has learnt {key}, and only the inputs that all zones share can be carried "
                "over. For a zone's own, use `assess` with the observations."
            )
    for key in keys:
        if key not in scenario.inputs:
            raise InputError(
                f"{path} gives {key}, which the scenario lacks. Add it, with any value."
            )
        if isinstance(link := scenario.inputs[key], SameAs):
            raise InputError(f"{path} gives {key}, which is same_as {link.key} here. Unlink it.")
        if key in scenario.fields:
            raise InputError(
                f"{path} gives {key} one value for the structure, and here it has a "
                "correlation_length. Put the field on a factor."
            )
        if source.unit_of(key) != scenario.unit_of(key):
            raise InputError(
                f"{path} has {key} in {source.unit_of(key)}, and the scenario in "
                f"{scenario.unit_of(key)}. Give both the same concentration_unit."
            )
    fitted = set((scenario.tables.concrete.fitted_to or "").split())
    if len((fitted - set((source.tables.concrete.fitted_to or "").split())) & _counted(source)) > 1:
        raise InputError(
            f"The scenario was fitted to cores that {path} has learnt from, so they would be "
            "counted twice. Start from a scenario that was not fitted to them."
        )


def _doubts(stored: assessments.StoredAssessment, divergence: float) -> Iterator[str]:
    yield from posterior_doubts(stored)
    if stored.notes["conflicts"]:
        yield "Its scenario conflicts with its observations, so it may be too narrow or misplaced."
    if divergence > NOTABLE_DIVERGENCE:
        yield (
            f"It is drawn only roughly, with a Kullback-Leibler divergence of {divergence:.2g}. "
            f"Repeat that result with more {Option('structures')}."
        )


def _differences(scenario: Scenario, source: Scenario, keys: list[str], name: str) -> Iterator[str]:
    """Warnings of what the scenario loses by the posterior, or has otherwise than its source."""
    if left := [key for key in unknowns(source) if key not in keys]:
        yield f"The posterior of {name} is used without its zones' own {listed(left)}."
    for key in keys:
        if key in scenario.random and scenario.random[key].scope == "spot":
            yield (
                f"{key} no longer varies from spot to spot: the posterior of {name} is that of one "
                "value for the structure. Put the scatter on a factor."
            )
    tables = {key.partition(".")[0] for key in keys}
    related = (*_RELATED, *(start for table, start in _RELATED_IN.items() if table in tables))
    differing = [key for key in source.differences(scenario) if key.startswith(related)]
    if others := [key for key in differing if key not in keys]:
        yield (
            f"The posterior of {name} was learnt with another {listed(others)}. Check that its "
            "inputs mean the same here."
        )
