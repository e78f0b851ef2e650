"""The sections of a run's document that are read from its samples."""

from dataclasses import replace

import numpy as np

from ...common.options import Option
from ...common.shown_units import DEPTH, LENGTH
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.assumptions import only_rises
from ...physics.shapes import Column, Deck
from ...sampling.store.stored_case import StoredCase
from ..figures import deck_figures, depth_figures, member_figures, sample_figures
from ..labels.names import name_of
from ..labels.wording import slug
from ..statistics.bar_statistics import BarSamples, sensitivity
from ..statistics.depth_profiles import CORE_DIAMETER, crack_profiles, depth_profiles, has_profiles
from ..statistics.summary import RunResult
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph
from .costs import costs_over_time
from .inputs import inputs_table
from .source import Source, repeating


def details(result: RunResult, source: Source) -> Blocks:
    case = source.results.cases[0]
    scenario = case.scenario
    ages = source.ages or [share * scenario.times[-1] for share in (0.1, 0.5, 1.0)]
    times = sorted({int(abs(scenario.times - age).argmin()) for age in ages})
    if priced := {name: (case, name) for name, bar in result.bars.items() if bar.cost}:
        yield from costs_over_time(priced, {name: name for name in priced}, result.currency)
    if result.has_chloride:
        yield from _against_depth(case, scenario.times[times].tolist(), result.age_year)
    yield from _on_crack(case, result.age_year or scenario.times[times[len(times) // 2]])
    yield from _member(case)
    if result.is_random:
        yield from _samples(case, times)
    options = [Option("samples", case.samples)]
    if result.age_year and result.age_year != scenario.analysis.age:
        options.append(Option("changes", {"analysis.age": f"{result.age_year:g} year"}))
    command = " ".join(["chlordeck run scenario.toml", *map(Option.as_flag, options)])
    yield from repeating(source.results, command, scenario)


def _against_depth(case: StoredCase, ages: list[float], today: float | None) -> Blocks:
    scenario = case.scenario
    if today and today <= scenario.analysis.horizon:
        ages = sorted({*ages, today})
    yield Heading("Chloride against depth")
    if not has_profiles(scenario):
        yield Paragraph(
            "This scenario has no closed form to draw it from. For the nominal chloride in the "
            "whole member, run: chlordeck solve scenario.toml "
            + Option("fields", "field.png").as_flag()
            + (f", with its {Option('model').as_flag()}." if scenario.tables.model else "")
        )
        return
    profiles = depth_profiles(case, ages)
    member = nominal_member(scenario)
    title = "Sound concrete" + (", away from cracks" if member.cracks else "")
    if isinstance(member, Column) and not member.is_round:
        title = "Along the diagonal of a corner, by the depth below both faces"
    title += ", as it would be without its membrane" if member.membrane else ""
    yield Figure.drawn(
        "chloride-depth",
        depth_figures.against_depth(profiles, scenario.tables.concentration_unit, today, title),
        f"The median and the middle 90 % of the first {profiles.decks:,} samples, by the closed "
        "form. A random cover or threshold has such a band too, in grey. Steel "
        "corrodes where the chloride at its depth is above its threshold."
        + (" Beside a crack there is more chloride than this." if member.cracks else "")
        + (" In front of a bar it piles up higher than this." if member.obstacle else "")
        + (" Under the membrane there is less." if member.membrane else ""),
    )
    rows = [
        [age, 1000 * depth, *spread]
        for age, chloride in profiles.chloride.items()
        for depth, spread in zip(profiles.depth_m, chloride.T, strict=True)
    ]
    header = ["year", "depth_mm", "chloride_p05", "chloride_p50", "chloride_p95"]
    yield CsvFile.of("chloride-depth", header, rows)


def _on_crack(case: StoredCase, age: float) -> Blocks:
    age = min(age, case.scenario.analysis.horizon)
    if (found := crack_profiles(case, age)) is None:
        return
    yield Figure.drawn(
        "crack-core",
        depth_figures.on_crack(found, case.scenario.tables.concentration_unit, age),
        f"What a core of {DEPTH.text(CORE_DIAMETER)} would show if it were centred on a crack, "
        "beside one in sound concrete: the median, and the range of the first "
        f"{found.on_crack.shape[0]} samples. Compare it with the structure's own cores.",
    )
    medians = (np.median(each, axis=0) for each in (found.on_crack, found.sound))
    rows = np.column_stack([1000 * found.depth_m, *medians]).tolist()
    yield CsvFile.of("crack-core", ["depth_mm", "on_crack_p50", "sound_p50"], rows)


def drawings(scenario: Scenario) -> Blocks:
    member = nominal_member(scenario)
    if isinstance(member, Deck):
        yield Figure.drawn(
            "deck",
            deck_figures.drawing(scenario),
            "The deck at its nominal or median values, at the age of "
            f"{deck_figures.drawn_age(scenario):g} years. Depth is not to the scale of length.",
        )
    if member.obstacle or not isinstance(member, Deck):
        caption = "Across the bars, to scale, at the nominal or median values. The bars "
        caption += "obstruct the chloride." if member.obstacle else "do not obstruct."
        if not scenario.tables.has_chloride:
            caption = caption.partition(" The bars")[0]
        if scenario.mesh_file:
            caption = f"The mesh of {scenario.mesh_file.name}, with the groups that are used."
        yield Figure.drawn("section", member_figures.drawing(scenario), caption)


def _member(case: StoredCase) -> Blocks:
    scenario = case.scenario
    yield Heading(f"The {scenario.kind} and its inputs")
    yield from drawings(scenario)
    caption = "The inputs. A mean and sd that are given describe a distribution before it is cut."
    yield from inputs_table(scenario, caption, case)
    yield from map(Paragraph, _choices(scenario))
    if scenario.random:
        figure = sample_figures.input_histograms(case, list(scenario.random))
        yield Figure.drawn("input-histograms", figure, "The values that were drawn.")


def _choices(scenario: Scenario) -> list[str]:
    """Sentences on what a scenario chooses that is no number, and so is in no table of inputs."""
    tables = scenario.tables
    found = [
        f"The {name_of(key)} is a random field with a correlation length of "
        f"{LENGTH.text(law.correlation_length or 0)}. Figures show each sample's mean of it."
        for key, law in scenario.fields.items()
    ]
    if tables.model:
        found.append(f"Equation: the model {tables.model.name}, whose text ends this page.")
    if tables.has_chloride:
        found.append(
            f"Binding: {binding.isotherm if (binding := tables.concrete.binding) else 'none'}. "
            f"Cracks: {f'the {tables.cracks.model} model' if tables.cracks else 'none'}. Ageing "
            f"form: {tables.concrete.ageing_form}. Solver: {tables.analysis.solver}."
        )
    found.append(f"Sampler: {tables.analysis.sampler}, with the seed {tables.analysis.seed}.")
    for name, overlay in tables.overlays.items() if tables.cracks else ():
        verb = "go" if overlay.cracked else "do not go"
        found.append(f"The cracks {verb} through overlay {name}.")
    if history := tables.exposure.history:
        ending = "and then repeats" if history.repeats else "and is constant after the last"
        found.append(f"The history is linear between its {len(history.ages):,} ages, {ending}.")
    if tables.sealer:
        found.append(f"Applications of the sealer: {tables.sealer.applications}.")
    for name in (name for name, bar in tables.bars.items() if bar.cover_cracking):
        found.append(f"The cover over {name} cracks by the rule of Alonso et al. (1998).")
    for pair in tables.correlation:
        names = " and the ".join(map(name_of, pair.between))
        found.append(f"The {names} have a rank correlation of {pair.rank:g}.")
    return found


def _samples(case: StoredCase, times: list[int]) -> Blocks:
    bars = [BarSamples(case, name) for name in case.scenario.tables.bars]
    yield Heading("When corrosion starts")
    yield Figure.drawn(
        "initiation-time",
        sample_figures.initiation_times(bars),
        "The age at initiation. Samples that last past the horizon are counted as censored, and "
        "stay in the total.",
    )
    for number, bar in enumerate(bars, 1):
        stem = f"bar-{number}-{slug(bar.name)}".rstrip("-")
        if case.scenario.tables.has_chloride:
            yield from _bar(bar, stem, times)
        if (
            case.scenario.tables.carbonation
            and f"bars.{bar.name}.holidays" not in case.scenario.inputs
        ):
            yield from _bar_and_front(replace(bar, of_front=True), f"{stem}-front", times)
    yield Heading("Convergence")
    yield Figure.drawn(
        "convergence",
        sample_figures.convergence(bars, case.scenario.times[-1]),
        "The estimate as samples are added, with the interval of plain random sampling.",
    )


def _bar(bar: BarSamples, stem: str, times: list[int]) -> Blocks:
    yield Heading(f"Bar {bar.name}")
    cells = sample_figures.at_ages(bar, times)
    figure = sample_figures.bar_histograms(cells, False)
    yield Figure.drawn(f"{stem}-concentration", figure, "The chloride at the most exposed steel.")
    caption = (
        "The reliability function: the threshold less that chloride. At or below zero, the steel "
        "corrodes."
    )
    if not only_rises(nominal_member(bar.case.scenario)):
        caption += (
            " Nothing undoes that, so its lowest value at any output time so far counts. "
            "Samples that dipped between those times stand just below zero; a shorter "
            "analysis.step shows their true margins."
        )
    yield Figure.drawn(f"{stem}-reliability", sample_figures.bar_histograms(cells, True), caption)
    yield from _against_inputs(bar, stem, times)


def _bar_and_front(bar: BarSamples, stem: str, times: list[int]) -> Blocks:
    yield Heading(f"Bar {bar.name} and the carbonation front")
    yield Figure.drawn(
        f"{stem}-reliability",
        sample_figures.bar_histograms(sample_figures.at_ages(bar, times), True),
        "The reliability function: the cover less the depth of the front. At or below zero, the "
        "steel corrodes.",
    )
    yield from _against_inputs(bar, stem, times)


def _against_inputs(bar: BarSamples, stem: str, times: list[int]) -> Blocks:
    if not bar.inputs():
        return
    ants = min(bar.case.samples, sample_figures.ANTS)
    yield Figure.drawn(
        f"{stem}-anthills",
        sample_figures.anthills(bar, times[len(times) // 2], bar.inputs()),
        f"Anthills: each dot is one of the first {ants:,} samples.",
    )
    found = sensitivity(bar)
    yield Figure.drawn(
        f"{stem}-sensitivity",
        sample_figures.sensitivities({bar.name: found}),
        f"Spearman's rank correlation, from {found.samples:,} samples. Above zero, more of an "
        "input protects the steel.",
    )
    rows = [
        [key, *numbers]
        for key, *curves in zip(found.keys, found.rank, found.low, found.high, strict=True)
        for numbers in zip(found.times, *curves, strict=True)
    ]
    header = ["input", "year", "rank_correlation", "low", "high"]
    yield CsvFile.of(f"{stem}-sensitivity", header, rows)
