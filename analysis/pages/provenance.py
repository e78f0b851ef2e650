"""The last section of a report: where its numbers come from, and how to get them again."""

import re
import shlex

from ...inputs.scenario.scenario import Scenario
from ...sampling.store.reader import ResultFile
from ..labels.wording import listed
from ..text.phrases import solved_by
from .page import Page

LONGEST_SHOWN = 30_000  # characters of a scenario


def origin(results: ResultFile) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    return (
        f"From {results.path.name}, begun {results.created} with {versions}. The number of ranks "
        f"does not matter. {solved_by(results.routes)}"
    ).rstrip()


def add_provenance(
    page: Page, results: ResultFile, command: str, scenario: Scenario, longest: int = LONGEST_SHOWN
) -> None:
    page.heading("Repeating the run")
    text = attach_scenario(page, scenario, "scenario.toml", "mesh")
    is_short = len(text) < longest
    saved = (
        "Save the text below as scenario.toml."
        if is_short
        else "The file scenario.toml beside this page has all the inputs and data."
    )
    page.text(f"{origin(results)} {saved}")
    if mesh := scenario.mesh_file:
        page.text(f"It needs mesh{mesh.suffix}, a copy of {mesh.path.name}, beside it.")
    page.code(command + attach_model(page, scenario))
    if is_short:
        page.code(text)


def attach_scenario(page: Page, scenario: Scenario, name: str, mesh_stem: str) -> str:
    """With a copy of its mesh, if it has one. Returns its text."""
    mesh = scenario.mesh_file
    text = scenario.to_toml(mesh_stem + mesh.suffix if mesh else None)
    page.attach(name, text)
    if mesh:
        page.attach(mesh_stem + mesh.suffix, mesh.content)
    return text


def attach_model(page: Page, scenario: Scenario) -> str:
    """Returns the option that gives it to a command, if there is a model."""
    if (model := scenario.tables.model) is None:
        return ""
    page.attach("model.py", model.text)
    page.text(
        f"The equation is that of the model {model.name}, whose text is in model.py. Read it "
        "before you run it. A class from a script also needs that script's imports and values."
    )
    for path, text in model.modules.items():
        if re.fullmatch(r"\w+\.py", path) and path != "model.py":
            page.attach(path, text)
    if model.modules:
        page.text(
            f"It imports {listed(list(model.modules))}. Their text is under [model.modules] in the "
            "scenario, and each that is not part of a package is also beside this page."
        )
    return " --model " + shlex.quote(f"model.py:{model.name}")
