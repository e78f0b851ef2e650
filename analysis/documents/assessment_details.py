"""The sections on an assessment's map, its observations, and what it rests on."""

from collections.abc import Mapping

import numpy as np

from ...common.shown_units import DEPTH, LENGTH, is_us
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.scenario import Scenario
from ...physics.model import THRESHOLD
from ...physics.outputs import limit_states
from ...sampling.inference.core_profiles import by_coring, closed_profiles, drawn_depths
from ...sampling.inference.zones import zone_scenarios
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import input_path
from ..figures import assessment_figures, depth_figures, plan_figures
from ..labels.names import capital, name_of, unit_text
from ..labels.wording import slug
from ..statistics.assessment import AssessResult, core_bands
from ..statistics.observations import MapResult, chance_scatter
from ..statistics.summary import events_of
from .assessment import share_figure
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Table
from .equations import equations
from .inputs import inputs_table, restated_table
from .shares import share, share_band, when
from .source import Source, repeating

MOST_PANELS = 8
LONGEST_SCENARIO = 3000  # characters, past which it is only a file
#: An input has been learnt if its band has narrowed to this share, or has moved by the rest of it.
NARROWER = 0.85


def maps(stored: StoredAssessment, result: AssessResult) -> Blocks:
    """Where the deck corrodes and is damaged, if it has a map."""
    scenario = stored.scenario
    if not (found := result.map) or scenario.tables.map is None:
        return
    places = places_in(scenario.tables.map.places)
    ages = result.outlook_year
    plan = plan_figures.Plan(places, list(scenario.zones))
    columns = {
        "x_m": places.x,
        "y_m": places.y,
        "zone": np.array(list(scenario.zones) or [""])[places.zone],
        "cover_mm": 1000 * places.cover,
        "potential_mv": places.potential,
    }
    if is_us():
        columns["x_ft"] = LENGTH.scale * places.x
        columns["y_ft"] = LENGTH.scale * places.y
        columns["cover_in"] = DEPTH.scale * places.cover
    states = {"initiation": "corroding"} | {each.key: each.state for each in limit_states()}
    yield Heading("Where")
    for number, (name, bar) in enumerate(found.bars.items(), 1):
        stem = f"bar-{number}-{slug(name)}-" if len(found.bars) > 1 else ""
        for event, own in events_of(bar).items():
            panels = {
                f"{capital(when(age, ages[0]))}, at {age:g} years": 100 * found.at(own, age)
                for age in ages
            }
            yield Figure.drawn(
                f"{stem}map-{event}".replace("_", "-"),
                plan.figure(panels, f"Probability that it is {states[event]} (%)"),
                f"Where the deck is {states[event]}{f', for bar {name}' if stem else ''}: each "
                "place's probability, from its own readings and from all that is known of the "
                "structure. The two axes may differ in scale. map.csv has every place and year.",
            )
            columns |= {f"{stem}{event}_at_{age:g}_years": found.at(own, age) for age in found.ages}
    yield Paragraph(
        "A share is the mean of the places' probabilities, by area. The places that do corrode "
        f"today may be {100 * chance_scatter(scenario, found, ages[0]):.2g} points more or fewer "
        "by chance, and more if neighbours are alike. The bands do not cover that"
        + (", nor an error in the two populations of potentials." if found.active else ".")
    )
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    yield CsvFile.of("map", list(columns), rows)


def grounds(
    source: Source, stored: StoredAssessment, result: AssessResult, options: Mapping[str, Scenario]
) -> Blocks:
    """The observations, the inputs and the equations of an assessment, and how to repeat it."""
    scenario = stored.scenario
    later = [
        share_figure(result, output.key, str(output.state))
        for output in limit_states()
        if any(getattr(bar, output.key) for bar in result.bars.values())
    ]
    if result.observed():
        yield Heading("The observations on the prediction")
    elif later or any(zone.tables.present_profile for zone in zone_scenarios(scenario).values()):
        yield Heading("The prediction")
    if result.observations:
        yield from _observations(result)
    yield from later
    yield from _profiles(stored)
    if result.map:
        yield from _readings(scenario, result.map)
    if result.inputs:
        yield from _learnt(stored, result)
    yield Heading("What it rests on")
    yield from inputs_table(scenario, "The inputs.")
    yield from restated_table(scenario, options)
    rows = equations(scenario, bool(result.costs_from_year), list(options.values()))
    yield Table("The equations that were used.", ["Of", "Equation"], rows)
    command = f"chlordeck {'compare' if options else 'assess'} scenario.toml"
    command += f" {stored.notes['options']}"
    yield from repeating(source.results, command, scenario, LONGEST_SCENARIO)


def _observations(result: AssessResult) -> Blocks:
    rows = []
    for each in result.observations:
        bands = [(band.low, band.median, band.high) for band in (each.before, each.after)]
        if each.observed is None:
            found = "a profile"
            predicted = [f"missed by {median:.1f} errors" for _, median, _ in bands]
        else:
            found = f"{share(each.observed)} % {each.kind}"
            predicted = [share_band(band, result) for band in bands]
        rows.append([each.name, each.zone or "all", f"{each.age_year:g}", found, *predicted])
    header = ["observation", "zone", "age (years)", "found", "predicted before", "after"]
    caption = (
        "Each observation beside the structure's own value, before and after all of them. A "
        "survey has its error on top of that. A core fits if it is missed by about one error."
    )
    yield Table(caption, list(map(capital, header)), rows)
    yield CsvFile.of("observations", header, rows)


def _profiles(stored: StoredAssessment) -> Blocks:
    scenario = stored.scenario
    for number, (name, zone) in enumerate(zone_scenarios(scenario).items(), 1):
        if zone.tables.present_profile:
            yield Figure.drawn(
                f"present-profile-{number}" if name else "present-profile",
                depth_figures.present_profile(zone),
                (f"Zone {name}. " if name else "")
                + "The profile that the forecast starts from, with the nominal cover"
                + ("." if zone.tables.model_gives(THRESHOLD) else " and thresholds."),
            )
    if not (cores := scenario.tables.cores):
        return
    groups = by_coring(scenario)
    # A file without this note has only cores in sound concrete.
    bands = stored.notes.get("core_bands") or core_bands(
        scenario, {each: closed_profiles(scenario, each.age) for each in groups}, stored.table
    )
    drawn = {
        coring: (drawn_depths(scenario, own), *np.array(band))
        for (coring, own), band in zip(groups.items(), bands, strict=True)
    }
    latest = sorted(drawn, key=lambda coring: coring.age)[-MOST_PANELS:]
    unit = scenario.tables.concentration_unit
    yield Figure.drawn(
        "cores",
        assessment_figures.profiles({each: drawn[each] for each in latest}, cores, unit),
        "The cores, on the median and the middle 90 % of the chloride at one spot. About nine "
        "points in ten should lie within the narrower band, give or take their error.",
    )


def _readings(scenario: Scenario, found: MapResult) -> Blocks:
    table = scenario.tables.map
    assert table is not None
    places = places_in(table.places)
    text = f"The map has {len(places.x):,} places, from the age of {found.age_year:g} years."
    if table.cover_error and not np.isnan(places.cover).all():
        text += (
            f" Its covers, each with an error of {DEPTH.text(table.cover_error)}, take the place "
            "of the scenario's."
        )
        for number, name in enumerate(scenario.zones or [""]):
            own = DEPTH.scale * places.cover[(places.zone == number) & ~np.isnan(places.cover)]
            where = f"In zone {name} they" if name else "They"
            text += f" {where} are {own.mean():.3g} ± {own.std():.2g} {DEPTH}." if len(own) else ""
    yield Paragraph(text)
    plan = plan_figures.Plan(places, list(scenario.zones))
    readings = {"cover": (DEPTH.scale * places.cover, DEPTH), "potential": (places.potential, "mV")}
    for name, (values, unit) in readings.items():
        if not np.isnan(values).all():
            figure = plan.of_readings(values, f"{name.capitalize()} ({unit})")
            caption = f"The measured {name}. The lowest is the darkest."
            yield Figure.drawn(f"map-{name}", figure, caption)
    if (given := ~np.isnan(places.potential)).any():
        bar = found.bars[table.bar or next(iter(found.bars))]
        corroding = found.at(bar, found.age_year)[given].mean()
        origin = "given" if table.active else "fitted to them, or assumed if they show only one"
        yield Figure.drawn(
            "potentials",
            plan_figures.potentials(found, places.potential[given], corroding),
            f"The {given.sum():,} potentials, on the two populations, which were {origin}. For "
            f"the structure they count as {found.independent_spots:.0f} independent readings.",
        )


def _learnt(stored: StoredAssessment, result: AssessResult) -> Blocks:
    scenario = stored.scenario
    rows = []
    for key, found in result.inputs.items():
        scale, unit = scenario.display(key)
        bands = (
            f"{scale * band.median:.3g} ({scale * band.low:.3g} to {scale * band.high:.3g})"
            for band in (found.prior, found.posterior)
        )
        width, moved = found.change()
        is_little = width > NARROWER and moved < 1 - NARROWER
        verdict = "little" if is_little else f"the band is {100 * width:.0f} % as wide"
        rows.append([capital(name_of(key)), unit_text(key, unit), *bands, verdict])
    yield Heading("What was learnt")
    caption = "The inputs that have one value for the whole structure: the median and the band."
    yield Table(caption, ["Input", "Unit", "Before", "After", "Learnt"], rows)
    numbers = [
        [key, found.unit, state, *vars(band).values()]
        for key, found in result.inputs.items()
        for state, band in (("before", found.prior), ("after", found.posterior))
    ]
    header = ["input", "unit", "observations", "mean", "low", "median", "high"]
    yield CsvFile.of("learnt", header, numbers)
    if result.observed():
        table = stored.table
        values = {key: table[input_path(key)] for key in result.inputs}
        figure = assessment_figures.learnt(scenario, values, table["prior_weight"], table["weight"])
        yield Figure.drawn("learnt", figure, "The same as distributions.")
