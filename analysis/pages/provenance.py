"""The last section of a report: where its numbers come from, and how to get them again."""

from ...inputs.scenario.scenario import Scenario
from ...sampling.store.reader import ResultFile
from ..text.phrases import solved_by
from .page import Page

MESH_NAME = "mesh.msh"


def origin(results: ResultFile) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    return (
        f"From {results.path.name}, begun {results.created} with {versions}. The number of ranks "
        f"does not matter. {solved_by(results.routes)}"
    ).rstrip()


def add_provenance(page: Page, results: ResultFile, command: str, scenario: Scenario) -> None:
    page.heading("Repeating the run")
    page.text(f"{origin(results)} Save the text below as scenario.toml.")
    text = scenario.to_toml(MESH_NAME)
    if scenario.mesh_file:
        page.text(f"It needs {MESH_NAME}, a copy of {scenario.mesh_file.path.name}, beside it.")
        page.attach(MESH_NAME, scenario.mesh_file.content)
    page.code(command)
    page.code(text)
    page.attach("scenario.toml", text)
