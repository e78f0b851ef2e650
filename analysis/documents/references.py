"""The last section of every report: the sources of its equations and presets, and how to cite."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...common.version import VERSION
from ...inputs.scenario.cited import CitedTable
from ...inputs.scenario.context import Context
from ...inputs.scenario.inputs import read_input, write_input
from ...inputs.scenario.keys import key_of, leaves
from ...inputs.scenario.scenario import Scenario
from ...sampling.store import assessments
from ..labels import cautions
from ..labels.names import capital, name_of
from .blocks import Blocks, Heading, Paragraph, Table
from .equations import equations
from .reproduction import Paper
from .source import Source

#: A citation, and where it was read if that was second-hand.
Work = tuple[str, str]

THESIS = (
    "P. Konečný, Reliability of Reinforced Concrete Bridge Decks with Respect to Ingress of "
    "Chlorides. Doctoral dissertation, VŠB – Technical University of Ostrava, 2007.",
    "",
)
LEHNER = (
    "P. Konečný and P. Lehner, Effect of cracking and randomness of inputs on corrosion initiation "
    "of reinforced concrete bridge decks exposed to chlorides, 2017.",
    "",
)
FIB = "fib Bulletin 34, Model Code for Service Life Design, 2006.", "the program rational-rc"
LIFE_365 = (
    "Life-365 Service Life Prediction Model, Life-365 Consortium.",
    "the defaults of its web front end, markaehlen/laravel_life365, and saved output of its engine",
)
FLORIDA = (
    "Sagüés and Kranc, Corrosion forecasting for 75-year durability design of reinforced concrete. "
    "Florida DOT report BA502, 2001.",
    "",
)
#: The source of an equation, by the start of its subject and of its text. The first match counts.
_OF_EQUATIONS = {
    ("Transport", "∂C/∂t = ∇·(D∇C)"): THESIS,
    ("Corrosion", "It starts when C"): THESIS,
    ("Cracks", "Strips"): LEHNER,
    ("Cracks", ""): THESIS,
    ("Membrane", ""): LEHNER,
    ("Ageing", "The mean"): FIB,
    ("Ageing", ""): LEHNER,
    ("Temperature", ""): FIB,
    ("Convection zone", ""): FIB,
    ("Carbonation", ""): FIB,
    ("D from the mix", ""): LIFE_365,
    ("Surface chloride", ""): LIFE_365,
}
HOW_TO_CITE = (
    f"To cite the program: The chlordeck developers, chlordeck, version {VERSION}. Probability of "
    "chloride-induced corrosion in cracked concrete bridge decks. Software under the MIT licence."
)


def scenarios_behind(source: Any) -> Sequence[Scenario]:
    """The scenarios of a page's source. That of a fit or of a paper has none."""
    if not isinstance(source, Source):
        return source if isinstance(source, list) else ()
    if source.results.cases[0].case.is_pool:
        return [assessments.read(source.results.path).scenario]
    return [case.scenario for case in source.results.cases]


def source_of(subject: str, equation: str) -> Work | None:
    """The work that an equation is taken from, if it is taken from one."""
    matches = (
        work
        for (start, text), work in _OF_EQUATIONS.items()
        if subject.startswith(start) and equation.startswith(text)
    )
    return next(matches, None)


def numbered(scenarios: Sequence[Scenario]) -> dict[Work, int]:
    """Each work that the scenarios rest on, with its number in the list of references."""
    used = dict.fromkeys(
        each for whole in scenarios for own in _members(whole) for each in equations(own, False, [])
    )
    works = [source_of(*each) for each in used]
    works += [each.work for each in cited_values(scenarios)]
    return {work: number for number, work in enumerate(dict.fromkeys(filter(None, works)), 1)}


def cited_values(scenarios: Iterable[Scenario]) -> list[CitedTable]:
    """The values from presets that the scenarios still have, each once."""
    found: dict[CitedTable, None] = {}
    for scenario in scenarios:
        for each in (each for each in scenario.tables.cited if each not in found):
            is_options = str(each.part).startswith("options.") and scenario.tables.options
            if is_options or any(_still_has(own, each) for own in _members(scenario)):
                found[each] = None
    return list(found)


def _members(scenario: Scenario) -> Iterator[Scenario]:
    for own in (scenario, *scenario.zones.values()):
        yield from filter(None, (own, own.new_deck))


def _still_has(scenario: Scenario, cited: CitedTable) -> bool:
    """Whether a key has its preset's value, which a user may have edited in a saved scenario."""
    context = Context(scenario.tables.chloride_basis(), scenario.source[1])
    for path, value, quantity in leaves(scenario.tables):
        if key_of(path) == cited.key:
            try:
                raw = json.loads(cited.value)
                if isinstance(raw, dict) and "file" in raw:  # which a result must not read again
                    return True
                if quantity is None:
                    return bool(raw == value)
                theirs = read_input(raw, quantity, context)
            except ValueError:
                return False
            return bool(write_input(theirs, quantity) == write_input(value, quantity))
    return any(key.startswith(f"{cited.key}.") for key in scenario.flat())


def section(source: Any) -> Blocks:
    yield Heading("References")
    scenarios = scenarios_behind(source)
    numbers = numbered(scenarios)
    if isinstance(source, Paper):
        numbers[source.citation, ""] = 1
    warnings = " ".join(text for each in scenarios for text in cautions.of_models(each))
    if isinstance(source, list) or "Florida" in warnings or "Sagüés" in warnings:
        numbers.setdefault(FLORIDA, len(numbers) + 1)  # a design's page has the validation
    rows = [
        [
            capital(name_of((each.part or "") + each.key)),
            each.preset + ", with changed parameters" * each.changed,
            f"[{numbers[each.work]}]" + ", second-hand" * bool(each.by_way_of),
            each.note or "",
        ]
        for each in cited_values(scenarios)
    ]
    if rows:
        caption = "The inputs from presets. Check a second-hand one against the original."
        unique = list(dict.fromkeys(map(tuple, rows)))
        yield Table(caption, ["Input", "Preset", "Source", "Note"], unique)
    for (citation, by_way_of), number in numbers.items():
        yield Paragraph(f"[{number}] {citation}" + f" By way of {by_way_of}." * bool(by_way_of))
    yield Paragraph(HOW_TO_CITE)
