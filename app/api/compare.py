"""Alternatives side by side: several scenarios with the same random draws, in one file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from ..analysis.labels.cautions import too_few_samples
from ..analysis.statistics.calibration import CalibrationResult
from ..analysis.statistics.decision import OptionsResult, summarize_options
from ..analysis.statistics.evidence import EvidenceResult
from ..analysis.statistics.ranking import ALTERNATIVE, skews
from ..analysis.statistics.sweep_summary import SweepResult
from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..inputs.scenario.scenario import Changes, Scenario
from ..sampling.draws.samples import sobol_dimension
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.store.layout import Case
from .assess import STRUCTURES, assessed, warn_of_doubts
from .command import command
from .compare_evidence import by_evidence, is_result
from .load_model import ModelSource, load_model
from .load_scenario import Source, load, load_for_sampling
from .locations import Location, Output
from .sweep import run_cases, warn_of_outputs

MAX_ALTERNATIVES = 50
Compared = Source | CalibrationResult


@command("Comparing")
def compare(
    scenarios: Source | Sequence[Compared] | Mapping[str, Compared],
    output: Location | None = None,
    *,
    changes: Changes = (),
    model: ModelSource | None = None,
    samples: int | None = None,
    seed: int | None = None,
    structures: int | None = None,
    **options: Unpack[SamplingOptions],
) -> SweepResult | OptionsResult | EvidenceResult:
    """Run scenarios with the same draws, and rank each one's bars by life and by cost.

    They are named after their files, or by the keys of a mapping. `changes` and `model` apply
    to all of them. One scenario with [options] is assessed instead, with `samples` and
    `structures` as in `assess`, and each option is taken on from today.
    The result's `ranking` has the best first, and `recommendation` says it in words. The rest is
    as in `run`.

    Results of `calibrate`, or their .h5 files, are ranked by their evidence instead.
    """
    execution = Execution.of(options)
    several: Any = scenarios if isinstance(scenarios, Mapping | list | tuple) else [scenarios]
    if any(map(is_result, several.values() if isinstance(several, Mapping) else several)):
        unused: dict[str, Any] = {"output": output, "changes": changes, "model": model}
        unused |= {"samples": samples, "seed": seed, "structures": structures}
        unused |= {name: v for name, v in options.items() if v and name not in ("progress", "comm")}
        return execution.world.on_root(lambda: by_evidence(_named(several), unused))
    posterior = execution.posterior
    execution = replace(execution, posterior=None)
    path, resuming, _ = target = Output.of(output, execution)

    if (single := _single(scenarios)) is not None:
        own = execution.changes | ({} if seed is None else {"analysis.seed": seed})

        def read() -> Scenario:
            found = load(single, changes, resuming, model=load_model(model), posterior=posterior)
            return load(found, own)

        scenario = execution.world.on_root(read)
        return target.held_by(_of_options(scenario, path, execution, samples, structures))
    if structures is not None:
        option = Option("structures")
        raise InputError(f"{option} goes only with one scenario that has [options].", option)

    def prepare() -> list[Case]:
        loaded = {}
        given = load_model(model)
        for name, source in _named(cast(Any, scenarios)).items():
            try:
                found = load(source, changes, resuming, f"{name}: ", given, posterior)
                loaded[name] = load_for_sampling(found, samples, seed, execution.changes)
            except InputError as error:
                note = f"\nEvery change of {Option('changes')} applies to all the scenarios."
                raise InputError(f"{name}: {error}{note * bool(changes)}", *error.options) from None
        _check_terms(loaded)
        for warning in too_few_samples(next(iter(loaded.values()))):
            log.warning(warning)
        return [Case(each, {ALTERNATIVE: name}) for name, each in _same_draws(loaded).items()]

    cases = execution.world.on_root(prepare)
    result = run_cases(cases, path, execution, at_least=samples is None)
    warn_of_outputs(result, execution.world)
    return target.held_by(result)


def _single(scenarios: Any) -> Source | None:
    """The one scenario, or None for several. A dict is one scenario if it has the table `bars`."""
    if isinstance(scenarios, str | os.PathLike | Scenario):
        return scenarios
    if isinstance(scenarios, Mapping):
        is_one = any(str(key).split(".")[0] == "bars" for key in scenarios)
        scenarios = [scenarios] if is_one else list(scenarios.values())
    return scenarios[0] if len(scenarios) == 1 else None


def _of_options(
    scenario: Scenario,
    path: Path,
    execution: Execution,
    samples: int | None,
    structures: int | None,
) -> OptionsResult:
    if not scenario.tables.options:
        raise InputError(
            "A comparison needs two scenarios or more, or one with [options]. For one, use `run`."
        )
    count = STRUCTURES if structures is None else structures
    result = summarize_options(assessed(scenario, path, execution, samples, count, True), path)
    if execution.world.is_root:
        warn_of_doubts(max(result.options.values(), key=lambda each: each.sampling.share_error))
        if len(bars := list(scenario.tables.bars)) > 1:
            log.warning(f"The first bar, {bars[0]}, ranks the options. All must meet the target.")
    return result


def _named(scenarios: Sequence[Source] | Mapping[str, Source]) -> dict[str, Source]:
    if not len(scenarios):
        raise InputError("A comparison needs two scenarios or more, or one with [options].")
    if len(scenarios) > MAX_ALTERNATIVES:
        raise InputError(f"{len(scenarios)} scenarios are past the limit of {MAX_ALTERNATIVES}.")
    if isinstance(scenarios, Mapping):
        return {str(name): source for name, source in scenarios.items()}
    long = [_long_name(source) or f"scenario {k}" for k, source in enumerate(scenarios, 1)]
    short = [
        Path(name).name.removesuffix(".toml").removesuffix(".h5")
        if isinstance(source, str | os.PathLike)
        else name
        for name, source in zip(long, scenarios, strict=True)
    ]
    numbered = [f"{name} ({number})" for number, name in enumerate(short, 1)]
    names = next(each for each in (short, long, numbered) if len(set(each)) == len(each))
    return dict(zip(names, scenarios, strict=True))


def _long_name(source: Compared) -> str:
    if isinstance(source, Mapping):
        return str(source.get("title", ""))
    return os.fspath(source) if isinstance(source, str | os.PathLike) else source.title


def _terms(scenario: Scenario) -> dict[str, Any]:
    costs = scenario.tables.costs
    return {
        "analysis.horizon": f"{scenario.analysis.horizon:g} year",
        "analysis.target_probability": scenario.analysis.target_probability,
        "[costs]": "given" if costs else "missing",
        "costs.currency": costs and f'"{costs.currency}"',
    }


def _check_terms(scenarios: Mapping[str, Scenario]) -> None:
    """Refuse scenarios whose horizon, target or currency differ, since they cannot be ranked."""
    (leader, first), *others = scenarios.items()
    for name, scenario in others:
        for key, ours in _terms(first).items():
            if ours != (theirs := _terms(scenario)[key]):
                raise InputError(
                    f"{key} is {ours} in {leader}, but {theirs} in {name}, so they cannot be "
                    f"ranked. Make it the same; {Option('changes')} changes it in all of them."
                )
    for warning in skews(scenarios):
        log.warning(warning)


def _same_draws(scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    leader, first = next(iter(scenarios.items()))
    aligned = {}
    for name, scenario in scenarios.items():
        changes = {
            f"analysis.{key}": getattr(first.analysis, key)
            for key in ("samples", "seed", "sampler")
            if getattr(first.analysis, key) != getattr(scenario.analysis, key)
        }
        remarks = [
            f"{name} takes {key} = {value} from {leader}, to have the same draws."
            for key, value in changes.items()
        ]
        for remark in remarks:
            log.warning(remark)
        aligned[name] = (
            scenario.with_changes(changes).with_remarks(remarks) if changes else scenario
        )
    places = {(key, sobol_dimension(each, key)) for each in aligned.values() for key in each.random}
    if first.analysis.sampler == "sobol" and len(places) > len(dict(places)):
        log.warning(
            'The sampler is "lhs", as "sobol" gives the same draws only to bars, factors and '
            "overlays that have the same place in every file."
        )
        return {
            name: each.with_changes({"analysis.sampler": "lhs"}) for name, each in aligned.items()
        }
    return aligned
