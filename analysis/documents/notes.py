"""The notes that several kinds of result share, each with its rank."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ..labels import cautions
from .outline import Note, Rank

NOISE_ONLY = (
    "The intervals (95 %) are sampling noise only: more samples narrow them. They do not cover "
    "errors in the inputs or in the model, which can be far larger."
)
NOTHING_RANDOM = (
    "No input is random, so every sample is the same member, and a probability is either 0 or 100 "
    "%. That is no certainty: for a probability, give the inputs that scatter a distribution."
)
SECOND_HAND = (
    "Some inputs are a preset's general values, not this structure's, and were read at second "
    "hand. The report names them under References."
)
#: The most notes that the cases of one result get.
MOST_OF_CASES = 30
#: How a scenario's warning begins if it holds for only one of its options or zones.
_IN_PART = re.compile(r"In \[(option|zone)s\.(.+?)\]: (.*)", re.DOTALL)


def limits(is_random: bool) -> str:
    """What the intervals of plain sampling cover, or why there are none."""
    return NOISE_ONLY if is_random else NOTHING_RANDOM


def ranked(rank: Rank, texts: Iterable[str], is_logged: bool = False) -> list[Note]:
    return [Note(text, rank, is_logged=is_logged) for text in texts]


def assumed(keys: Sequence[str]) -> Note:
    return Note(cautions.assumed_text(keys), Rank.ASSUMED)


def unfinished(progress: str) -> Note:
    return Note(
        f"PARTIAL RUN: {progress}. Continue it with {Option('resume', True)} before you rely on "
        "it.",
        Rank.UNFINISHED,
    )


def on_scenario(scenario: Scenario) -> Iterator[Note]:
    """The notes on a scenario's inputs, files and models, whatever the command."""
    if any(each.by_way_of for each in scenario.tables.cited):
        yield Note(SECOND_HAND, Rank.READING)
    readings = set(scenario.warnings) - {*scenario.tables.caveats, *scenario.doubts}
    for text in cautions.of_inputs(scenario):
        rank = Rank.READING if text in readings else Rank.DOUBT
        if part := _IN_PART.fullmatch(text):
            yield Note(part[3], rank, "Zone " * (part[1] == "zone") + f"“{part[2]}”")
        else:
            yield Note(text, rank)
    yield from ranked(Rank.DOUBT, cautions.of_models(scenario))


def unused_observations(scenario: Scenario) -> list[Note]:
    return ranked(Rank.CONFLICT, cautions.unused_observations(scenario))


def on_run(scenario: Scenario) -> Iterator[Note]:
    """The notes on a scenario that is sampled as it is, without its observations."""
    yield from unused_observations(scenario)
    yield from ranked(Rank.DOUBT, cautions.too_few_samples(scenario))
    yield from on_scenario(scenario)


def on_cases(scenarios: Mapping[str, Scenario]) -> Iterator[Note]:
    """The notes of each named case. A note that all of them have names none."""
    by_case = {name: dict.fromkeys(on_run(scenario)) for name, scenario in scenarios.items()}
    counts = Counter(note for notes in by_case.values() for note in notes)
    kept = set(sorted(counts, key=lambda note: note.rank)[:MOST_OF_CASES])
    for name, notes in by_case.items():
        for note in filter(kept.__contains__, notes):
            case = "" if counts[note] == len(by_case) else name
            yield note._replace(case=", ".join(filter(None, [case, note.case])))
    if others := len(counts) - len(kept):
        yield Note(f"The cases have {others:,} more such warnings.", Rank.REMARK)
