"""Finding a scenario: a file, or one of the bundled examples."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.labels.cautions import of_inputs, unused_observations
from ..analysis.labels.wording import listed
from ..common.errors import InputError, suggestion
from ..common.messages import log, warn
from ..common.options import Option
from ..common.shown_units import showing
from ..inputs.scenario import documents
from ..inputs.scenario.checked import MeshSource, from_disk
from ..inputs.scenario.repair_options import age_choices
from ..inputs.scenario.scenario import Changes, Scenario, read_scenario
from ..inputs.scenario.sub_scenarios import inside
from ..inputs.scenario.user_model import UserModel
from .examples import bundled, examples
from .load_model import ModelSource, load_model
from .locations import Location, as_path

Source = Location | Mapping[str, Any] | Scenario


def load_scenario(
    source: Source,
    changes: Changes = (),
    *,
    model: ModelSource | None = None,
    posterior: Any = None,
) -> Scenario:
    """Read and check a scenario: a file, the name of a bundled example, or a dict of its tables.

    `changes` set keys first, as {"deck.cover": "60 mm"} or ["deck.cover=60 mm"]. Warnings go to
    the logger "chlordeck". `model` is an instance of your own `Model`, or its file as "FILE.py" or
    "FILE.py:Class". It then holds wherever the scenario is used. So does `posterior`, which is as
    in `run`.
    """
    return load(source, changes, model=load_model(model), posterior=posterior)


def load(
    source: Source,
    changes: Changes = (),
    resuming: Location | None = None,
    label: str = "",
    model: UserModel | None = None,
    posterior: Any = None,
) -> Scenario:
    """Load a scenario for a command, and log each of its warnings once, after `label`.

    `resuming` is a result file, whose copy of the mesh serves if the mesh itself is gone. A
    command's own `changes` may name the `posterior` too, which is applied after all others.
    """
    if isinstance(changes, Mapping) and changes.get("posterior") not in (None, documents.REMOVE):
        posterior = changes["posterior"]
        changes = documents.without(changes, "posterior")
    if isinstance(source, Scenario):
        source = replace(source, model=model) if model else source
        scenario = source.with_changes(changes) if changes or model else source
    elif isinstance(source, Mapping):
        document = documents.changed(documents.of(source), changes)
        scenario = Scenario.from_document(document, model=model)
    else:
        meshes: MeshSource = from_disk
        if resuming:
            from ..sampling.store.mesh_copies import disk_or_result

            meshes = disk_or_result(as_path(resuming))
        scenario = read_scenario(locate(source), changes, meshes, model)
    if posterior is not None:
        from .posterior import with_posterior  # late, as it imports the solvers

        scenario = with_posterior(scenario, posterior)
    if scenario.analysis.solver == "analytic":
        _check_routes(scenario)
    with showing(scenario.analysis.units):
        warnings = [*of_inputs(scenario), *_idle_changes(scenario, changes)]
    for warning in warnings:
        if warning not in scenario.logged:
            log.warning(label + warning)
            scenario.logged.add(warning)
    return scenario


def _check_routes(scenario: Scenario) -> None:
    """Refuse the closed forms if they cannot solve the scenario, or any scenario within it."""
    from ..solvers.routes import check_route  # late, as the solvers are slow to import

    check_route(scenario)
    parts = {f"zones.{name}": zone for name, zone in scenario.zones.items()}
    parts |= {"replacement": scenario.new_deck} if scenario.new_deck else {}
    for name, option in scenario.tables.options.items():
        ages, _ = age_choices(name, option)
        parts[f"options.{name}"] = scenario.option(name, ages[0] if ages else None)
    for table, part in parts.items():
        with inside(table):
            _check_routes(part)


def _idle_changes(scenario: Scenario, changes: Changes) -> Iterator[str]:
    texts = [changes] if isinstance(changes, str) else changes
    for key in (text.partition("=")[0].strip() for text in texts):
        if scenario.tables.posterior and scenario.tables.posterior.giving(key):
            yield f"The value given to {key} has no effect, as {Option('posterior')} replaces it."
        owners = [
            name
            for name, zone in scenario.zones.items()
            if any(f"{key}.".startswith(f"{own}.") for own in zone.own_keys)
        ]
        if owners:
            yield (
                f"{key} is restated in {listed(owners)}, where that holds instead. To change it "
                f"there, set zones.{owners[0]}.{key}."
            )


def warn_of_unused(scenario: Scenario) -> None:
    """Warn of the tables that only `assess` and `compare` use."""
    for warning in unused_observations(scenario):
        log.warning(warning)
    if scenario.zones:
        zone = Option("zone")
        warn(
            "[zones] were not used: this is for the inputs that they start from. Choose one with "
            f"{zone}, or use `chlordeck assess` for all.",
            zone,
        )
    if scenario.tables.options:
        log.warning("[options] were not used. `chlordeck compare` takes each of them.")
    if scenario.analysis.ratings:
        log.warning("analysis.ratings has no effect, except in `chlordeck assess`.")
    costs = scenario.tables.costs
    if scenario.analysis.area and not (costs and costs.prices_closures):
        log.warning("analysis.area has no effect, except in `chlordeck assess`.")


def load_for_sampling(
    source: Source,
    samples: int | None,
    seed: int | None,
    changes: Mapping[str, Any],
    resuming: Location | None = None,
) -> Scenario:
    """The scenario with a command's own `samples` and `seed`, where they are given."""
    given = {"analysis.samples": samples, "analysis.seed": seed}
    given = {key: value for key, value in given.items() if value is not None}
    scenario = load(source, {**given, **changes}, resuming)
    warn_of_unused(scenario)
    if seed is not None and not scenario.random:
        idle = Option("seed", seed)
        warn(f"{idle} has no effect, as no input is random.", idle)
    return scenario


def locate(source: Location) -> Path:
    name = os.fspath(as_path(source))
    if os.path.exists(name) and not os.path.isdir(name):  # noqa: PTH110, PTH112 (they never raise)
        return Path(name)
    if name not in bundled() or bundled()[name].suffix != ".toml":
        raise InputError(
            f"{name} is neither a file nor a bundled example. {suggestion(name, examples())}"
        )
    return bundled()[name]
