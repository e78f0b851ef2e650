"""The result file behind a page, and the section on how to get its numbers again."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ...sampling.store.reader import ResultFile
from ..labels.wording import listed
from .blocks import Attachment, Blocks, Heading, Listing, Paragraph
from .inputs import inputs_table

LONGEST_SHOWN = 30_000  # characters of a scenario, past which it is only a file
FIRST_CASE = "chlordeck run scenario.toml   # the first case; the others differ as in the table"


class Source(NamedTuple):
    """An open result file, and the output times (years) that the reader has asked for."""

    results: ResultFile
    ages: Sequence[float] = ()


def origin(results: ResultFile) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    return (
        f"From {results.path.name}, begun {results.created} with {versions}. The number of ranks "
        "does not matter."
    )


def first_case(source: Source, caption: str, command: str = FIRST_CASE) -> Blocks:
    """The last sections of a page of many cases: the first one's inputs, and how to repeat it."""
    first = source.results.cases[0]
    yield Heading("Inputs")
    yield from inputs_table(first.scenario, caption, first)
    yield from repeating(source.results, command, first.scenario)


def repeating(
    results: ResultFile, command: str, scenario: Scenario, longest: int = LONGEST_SHOWN
) -> Blocks:
    """The last section of a page: the versions, the command and the scenario."""
    yield Heading("Repeating the run")
    files = scenario_files(scenario, "scenario.toml", "mesh")
    yield from files
    text = str(files[0].content)
    is_short = len(text) < longest
    saved = (
        "Save the text below as scenario.toml."
        if is_short
        else "The file scenario.toml beside this page has all the inputs and data."
    )
    yield Paragraph(f"{origin(results)} {saved}")
    if mesh := scenario.mesh_file:
        yield Paragraph(f"It needs mesh{mesh.suffix}, a copy of {mesh.name}, beside it.")
    yield from command_with_model(command, scenario)
    if is_short:
        yield Listing(text)


def scenario_files(scenario: Scenario, name: str, mesh_stem: str) -> list[Attachment]:
    """A scenario's TOML, followed by a copy of its mesh if it has one."""
    if (mesh := scenario.mesh_file) is None:
        return [Attachment(name, scenario.to_toml())]
    copy = Attachment(mesh_stem + mesh.suffix, mesh.content)
    return [Attachment(name, scenario.to_toml(copy.name)), copy]


def command_with_model(command: str, scenario: Scenario) -> Blocks:
    """A command, with the option and the files of the scenario's model if it has one."""
    if (model := scenario.tables.model) is None:
        yield Listing(command)
        return
    yield Attachment("model.py", model.text)
    yield Paragraph(
        f"The equation is that of the model {model.name}, whose text is in model.py. Read it "
        "before you run it. A class from a script also needs that script's imports and values."
    )
    for path, text in model.modules.items():
        if re.fullmatch(r"\w+\.py", path) and path != "model.py":
            yield Attachment(path, text)
    if model.modules:
        yield Paragraph(
            f"It imports {listed(list(model.modules))}. Their text is under [model.modules] in the "
            "scenario, and each that is not part of a package is also beside this page."
        )
    yield Listing(f"{command} {Option('model', f'model.py:{model.name}').as_flag()}")
