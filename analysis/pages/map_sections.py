"""The parts of an assessment's page that show its map."""

import numpy as np

from ...common.shown_units import DEPTH, LENGTH, is_us
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.scenario import Scenario
from ...sampling.inference.structures import outlook
from ..figures import plan_figures
from ..statistics.observations import MapResult
from ..statistics.summary import events_of
from ..text.assessment_words import STATES, when
from .page import Page, slug


def add_maps(page: Page, scenario: Scenario, found: MapResult) -> None:
    assert scenario.tables.map is not None
    places, ages, zones = (
        places_in(scenario.tables.map.places),
        outlook(scenario),
        list(scenario.zones),
    )
    plan = plan_figures.Plan(places, zones)
    header = ["x_m", "y_m", "zone", "cover_mm", "potential_mv"]
    columns = [
        places.x,
        places.y,
        np.array(zones or [""])[places.zone],
        1000 * places.cover,
        places.potential,
    ]
    if is_us():
        header += ["x_ft", "y_ft", "cover_in"]
        columns += [LENGTH.scale * places.x, LENGTH.scale * places.y, DEPTH.scale * places.cover]
    for number, (name, bar) in enumerate(found.bars.items(), 1):
        of_bar = f"bar-{number}-{slug(name)}-" if len(found.bars) > 1 else ""
        for event, own in events_of(bar).items():
            state = STATES.get(event, f"past {event.replace('_', ' ')}")
            panels = {
                f"{when(age, ages[0]).capitalize()}, at {age:g} years": 100 * found.at(own, age)
                for age in ages
            }
            page.figure(
                f"{of_bar}map-{event}".replace("_", "-"),
                plan.figure(panels, f"Probability that it is {state} (%)"),
                f"Where the deck is {state}{f', for bar {name}' if of_bar else ''}: each place's "
                "probability, from its own readings and from all that is known of the structure. "
                "The two axes may differ in scale. map.csv has every place and year.",
            )
            header += [f"{of_bar}{event}_at_{age:g}_years" for age in found.ages]
            columns += [found.at(own, age) for age in found.ages]
    chances = found.at(next(iter(found.bars.values())), ages[0])
    areas = np.array([*scenario.areas.values()] or [1.0])
    weights = areas[places.zone] / areas.sum() / np.bincount(places.zone)[places.zone]
    noise = 164.5 * float(np.sqrt(weights**2 @ (chances * (1 - chances))))
    page.text(
        "A share is the mean of the places' probabilities, by area. The places that do corrode "
        f"today may be {noise:.2g} points more or fewer by chance, and more if neighbours are "
        "alike. The bands do not cover that"
        + (", nor an error in the two populations of potentials." if found.active else ".")
    )
    page.data("map", header, zip(*(column.tolist() for column in columns), strict=True))


def add_readings(page: Page, scenario: Scenario, found: MapResult) -> None:
    assert scenario.tables.map is not None
    places, table = places_in(scenario.tables.map.places), scenario.tables.map
    given, plan = ~np.isnan(places.potential), plan_figures.Plan(places, list(scenario.zones))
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
    page.text(text)
    readings = {"cover": (DEPTH.scale * places.cover, DEPTH), "potential": (places.potential, "mV")}
    for name, (values, unit) in readings.items():
        if not np.isnan(values).all():
            figure = plan.of_readings(values, f"{name.capitalize()} ({unit})")
            page.figure(f"map-{name}", figure, f"The measured {name}. The lowest is the darkest.")
    if given.any():
        bar = found.bars[table.bar or next(iter(found.bars))]
        page.figure(
            "potentials",
            plan_figures.potentials(
                found, places.potential[given], found.at(bar, found.age_year)[given].mean()
            ),
            f"The {given.sum():,} potentials, on the two populations, which were "
            f"{'given' if table.active else 'fitted to them'}. For the structure they count as "
            f"{found.independent_spots:.0f} independent readings.",
        )
