"""The report of a run."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.shown_units import DEPTH, LENGTH
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.assumptions import only_rises
from ...physics.outputs import limit_states
from ...sampling.store.reader import ResultFile
from ...sampling.store.stored_case import StoredCase
from ..figures import curve_figures, deck_figures, depth_figures, member_figures, sample_figures
from ..labels import cautions
from ..labels.names import name_of
from ..labels.wording import per_area, percent, target_text
from ..statistics.bar_statistics import BarSamples, sensitivity
from ..statistics.depth_profiles import CORE_DIAMETER, crack_profiles, depth_profiles, has_profiles
from ..statistics.summary import BarResult, RunResult
from ..text import tabulation
from ..text.phrases import life, mean_cost, variants
from ..text.tabulation import means
from ..text.verdict import early_corrosion, of_intervals, standing
from .consequence_sections import add_areas, add_costs
from .inputs_table import add_inputs, alert_assumed
from .page import Card, Document, Page, slug
from .provenance import add_provenance

PAGE = "report.html"
MOST_ROWS = 40
#: More columns of Pf than this go into another table, so that each fits the page.
MOST_COLUMNS = 4


def chosen_times(scenario: Scenario, ages: Sequence[float] | None) -> list[int]:
    """The indices of `ages` among the output times; by default an early, a middle and the last."""
    times = scenario.times
    if not ages:
        return sorted({int(abs(times - share * times[-1]).argmin()) for share in (0.1, 0.5, 1.0)})
    for age in ages:
        if not np.isclose(times, age).any():
            raise InputError(
                f"--at {age:g} is not an output time. This run has every "
                f"{scenario.analysis.step:g} years, up to {times[-1]:g}."
            )
    return sorted({int(abs(times - age).argmin()) for age in ages})


def run_report(results: ResultFile, result: RunResult, folder: Path, times: list[int]) -> Document:
    case = results.cases[0]
    scenario, horizon = case.scenario, result.times_year[-1]
    lead = f"Chloride-induced corrosion over {horizon:g} years, from {case.samples:,} random "
    if not result.is_random:
        lead = f"Chloride-induced corrosion over {horizon:g} years. Nothing is random."
    elif scenario.kind == "deck":
        length = tabulation.describe(scenario, "deck.length")
        lead += f"decks. Probabilities refer to a length of bar of {length} {LENGTH}."
    else:
        lead += "samples. Probabilities refer to the worst point of one bar."
    page = Page(folder, result.title or results.path.stem, lead)
    if not result.complete:
        page.alert(
            f"This is a partial run: {case.samples:,} of {case.requested:,} samples. Continue it "
            "with --resume."
        )
    page.heading("Verdict")
    alert_assumed(page, result.assumed)
    page.cards([_verdict(name, bar, result) for name, bar in result.bars.items()])
    page.text(of_intervals([result]))
    missed = cautions.missed_precision(
        result.samples, result.widest_interval(), case.case.precision
    )
    for warning in (*cautions.of_run(scenario), *missed):
        page.alert(warning)
    _over_time(page, result)
    add_areas(page, result)
    if priced := [(name, case, name, bar.cost) for name, bar in result.bars.items() if bar.cost]:
        add_costs(page, priced, result.currency)
    _against_depth(page, case, scenario.times[times].tolist(), result.age_year)
    _on_crack(page, case, result.age_year or scenario.times[times[len(times) // 2]])
    _inputs(page, case)
    if result.is_random:
        _samples(page, case, times)
    command = f"chlordeck run scenario.toml --samples {case.samples}"
    if result.age_year and result.age_year != scenario.analysis.age:
        command += f' --set "analysis.age={result.age_year:g} year"'
    add_provenance(page, results, command, scenario)
    return page.finish(PAGE)


def _samples(page: Page, case: StoredCase, times: list[int]) -> None:
    bars = [BarSamples(case, name) for name in case.scenario.tables.bars]
    page.heading("When corrosion starts")
    page.figure(
        "initiation-time",
        sample_figures.initiation_times(bars),
        "The age at initiation. Samples that last past the horizon are counted as censored, and "
        "stay in the total.",
    )
    for number, bar in enumerate(bars, 1):
        _bar(page, bar, f"bar-{number}-{slug(bar.name)}".rstrip("-"), times)
    page.heading("Convergence")
    page.figure(
        "convergence",
        sample_figures.convergence(bars, case.scenario.times[-1]),
        "The estimate as samples are added, with the interval of plain random sampling.",
    )


def _verdict(name: str, bar: BarResult, result: RunResult) -> Card:
    horizon, target = result.times_year[-1], result.target_probability
    goal = f"the target of {target_text(target, result.target_beta)}"
    mood = standing(bar, target)
    finding = {
        "met": f"Pf stays under {goal} for all {horizon:g} years.",
        "missed": f"Pf does not stay under {goal} for {horizon:g} years.",
        "close": f"Too close to call: the interval of Pf includes {goal}. More samples will "
        "settle it.",
    }[mood]
    lines = [
        finding,
        f"At {horizon:g} years it is {percent(bar.pf[-1], bar.pf_low[-1], bar.pf_high[-1])} %.",
    ]
    if bar.trace and result.age_year is not None and result.age_year <= horizon:
        lines.append(f"Today it is {percent(*bar.trace.at(result.age_year))} %.")
    lines += early_corrosion(bar, target)
    if result.cracked and bar.uncracked:
        lines.append(f"Without cracks, the service life would be {life(bar.uncracked, horizon)}.")
    for output in limit_states():
        if curve := getattr(bar, output.key):
            after = life(curve, horizon, result.age_year)
            lines.append(f"{output.label.capitalize()} reaches the same probability after {after}.")
    lines += [f"{what}: {value}." for what, value in means(bar, result).items()]
    if bar.cost:
        lines.append(f"Mean present cost: {mean_cost(bar.cost)} {per_area(result.currency)}.")
    headline = f"Service life: {life(bar, horizon, result.age_year)}"
    return Card(
        name, headline, lines, mood, ("This rests on ASSUMED values." if result.assumed else "")
    )


def _over_time(page: Page, result: RunResult) -> None:
    page.heading("Probability over time")
    page.figure(
        "probability",
        curve_figures.over_time(result, scaled=True),
        "The probability Pf that corrosion has started. A star marks the service life, where Pf "
        "reaches the target. The scaled target spreads the risk that "
        "is allowed at the horizon T evenly over the years: 1 − (1 − target)^(t/T) (Konečný "
        "2007, equation 12).",
    )
    page.figure(
        "beta",
        curve_figures.over_time(result, beta=True, scaled=True),
        "The reliability index β = −Φ⁻¹(Pf). It is left out where no sample, or every sample, "
        "corrodes.",
    )
    for output in limit_states():
        if any(getattr(bar, output.key) for bar in result.bars.values()):
            figure = curve_figures.over_time(result, event=output.key)
            caption = f"The probability that the member is {output.state}."
            page.figure(output.key.replace("_", "-"), figure, caption)
    page.data("probability", *tabulation.probabilities(result))
    curves = variants(result)
    lives = [
        [
            name,
            c.service_life_year,
            c.service_life_low_year,
            c.service_life_high_year,
            c.remaining_life_year,
        ]
        for name, c in curves.items()
    ]
    page.data(
        "service-life",
        ["bar", "service_life_year", "low_year", "high_year", "remaining_life_year"],
        lives,
    )
    last = len(result.times_year) - 1
    shown = range(last, -1, -math.ceil((last + 1) / MOST_ROWS))[::-1]
    for start in range(0, len(curves), MOST_COLUMNS):
        some = dict(list(curves.items())[start : start + MOST_COLUMNS])
        rows = [
            [
                f"{result.times_year[k]:g}",
                *(percent(c.pf[k], c.pf_low[k], c.pf_high[k]) for c in some.values()),
            ]
            for k in shown
        ]
        page.table(None, ["Age (years)", *some], rows, "Pf in %, with its interval.")


def _against_depth(page: Page, case: StoredCase, ages: list[float], today: float | None) -> None:
    tables = case.scenario.tables
    if today and today <= tables.analysis.horizon:
        ages = sorted({*ages, today})
    page.heading("Chloride against depth")
    if not has_profiles(case.scenario):
        page.text(
            "This scenario has no closed form to draw it from. For the nominal chloride in the "
            "whole member, run: chlordeck solve scenario.toml --fields field.png"
            + (", with its --model." if tables.model else "")
        )
        return
    profiles, member = depth_profiles(case, ages), nominal_member(case.scenario)
    title = "Sound concrete" + (", away from cracks" if tables.cracks else "")
    if tables.column and tables.column.shape == "rectangular":
        title = "Along the diagonal of a corner, by the depth below both faces"
    title += ", as it would be without its membrane" if tables.membrane else ""
    page.figure(
        "chloride-depth",
        depth_figures.against_depth(profiles, tables.concentration_unit, today, title),
        f"The median and the middle 90 % of the first {profiles.decks:,} samples, by the closed "
        "form. A random cover or threshold has such a band too, in grey. Steel "
        "corrodes where the chloride at its depth is above its threshold."
        + (" Beside a crack there is more chloride than this." if tables.cracks else "")
        + (" In front of a bar it piles up higher than this." if member.obstacle else "")
        + (" Under the membrane there is less." if tables.membrane else ""),
    )
    rows = [
        [age, 1000 * depth, *spread]
        for age, chloride in profiles.chloride.items()
        for depth, spread in zip(profiles.depth_m, chloride.T, strict=True)
    ]
    page.data(
        "chloride-depth", ["year", "depth_mm", "chloride_p05", "chloride_p50", "chloride_p95"], rows
    )


def _on_crack(page: Page, case: StoredCase, age: float) -> None:
    age = min(age, case.scenario.analysis.horizon)
    if (found := crack_profiles(case, age)) is None:
        return
    page.figure(
        "crack-core",
        depth_figures.on_crack(found, case.scenario.tables.concentration_unit, age),
        f"What a core of {DEPTH.text(CORE_DIAMETER)} would show if it were centred on a crack, "
        "beside one in sound concrete: the median, and the range of the first "
        f"{found.on_crack.shape[0]} samples. Compare it with the structure's own cores.",
    )
    medians = (np.median(each, axis=0) for each in (found.on_crack, found.sound))
    rows = np.column_stack([1000 * found.depth_m, *medians]).tolist()
    page.data("crack-core", ["depth_mm", "on_crack_p50", "sound_p50"], rows)


def _inputs(page: Page, case: StoredCase) -> None:
    scenario = case.scenario
    page.heading(f"The {scenario.kind} and its inputs")
    if scenario.kind == "deck":
        page.figure(
            "deck",
            deck_figures.drawing(scenario),
            "The deck at its nominal or median values, at the age of "
            f"{deck_figures.drawn_age(scenario):g} years. Depth is not to the scale of length.",
        )
    obstructs = nominal_member(scenario).obstacle
    if scenario.kind != "deck" or obstructs:
        caption = "Across the bars, to scale, at the nominal or median values. "
        caption += "The bars obstruct the chloride." if obstructs else "The bars do not obstruct."
        if scenario.mesh_file:
            caption = f"The mesh of {scenario.mesh_file.path.name}, with the groups that are used."
        page.figure("section", member_figures.drawing(scenario), caption)
    add_inputs(
        page,
        case,
        "The inputs. A mean and sd that are given describe a distribution before it is cut.",
    )
    tables = scenario.tables
    if tables.model:
        page.text(f"Equation: the model {tables.model.name}, whose text ends this page.")
    for key, law in scenario.fields.items():
        page.text(
            f"The {name_of(key)} is a random field with a correlation length of "
            f"{LENGTH.text(law.correlation_length or 0)}. Figures show each sample's mean of it."
        )
    page.text(
        f"Binding: {binding.isotherm if (binding := tables.concrete.binding) else 'none'}. "
        f"Cracks: {f'the {tables.cracks.model} model' if tables.cracks else 'none'}. Ageing form: "
        f"{tables.concrete.ageing_form}. Solver: {tables.analysis.solver}. Sampler: "
        f"{tables.analysis.sampler}, with the seed {tables.analysis.seed}."
    )
    for name, overlay in tables.overlays.items() if tables.cracks else ():
        page.text(f"The cracks {'go' if overlay.cracked else 'do not go'} through overlay {name}.")
    if history := tables.exposure.history:
        ending = "and then repeats" if history.repeats else "and is constant after the last"
        page.text(f"The history is linear between its {len(history.ages):,} ages, {ending}.")
    if tables.sealer:
        page.text(f"Applications of the sealer: {tables.sealer.applications}.")
    for name in (name for name, bar in tables.bars.items() if bar.cover_cracking):
        page.text(f"The cover over {name} cracks by the rule of Alonso et al. (1998).")
    for pair in tables.correlation:
        names = " and the ".join(map(name_of, pair.between))
        page.text(f"The {names} have a rank correlation of {pair.rank:g}.")
    if scenario.random:
        page.figure(
            "input-histograms",
            sample_figures.input_histograms(case, list(scenario.random)),
            "The values that were drawn.",
        )


def _bar(page: Page, bar: BarSamples, stem: str, times: list[int]) -> None:
    page.heading(f"Bar: {bar.name}")
    cells = sample_figures.at_ages(bar, times)
    page.figure(
        f"{stem}-concentration",
        sample_figures.bar_histograms(cells, False),
        "The chloride at the most exposed steel.",
    )
    page.figure(
        f"{stem}-reliability",
        sample_figures.bar_histograms(cells, True),
        "The reliability function: the threshold less that chloride. At or below zero, the steel "
        "corrodes."
        + (
            ""
            if only_rises(nominal_member(bar.case.scenario))
            else " Nothing undoes that, so the highest chloride at any output time so far counts. "
            "Samples that peaked between those times stand just below zero; a shorter "
            "analysis.step shows their true margins."
        ),
    )
    if not bar.inputs():
        return
    ants = min(bar.case.samples, sample_figures.ANTS)
    page.figure(
        f"{stem}-anthills",
        sample_figures.anthills(bar, times[len(times) // 2], bar.inputs()),
        f"Anthills: each dot is one of the first {ants:,} samples.",
    )
    found = sensitivity(bar)
    page.figure(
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
    page.data(f"{stem}-sensitivity", ["input", "year", "rank_correlation", "low", "high"], rows)
