"""The papers' figures and tables, computed from scenario files."""

import functools
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Unpack

from ..analysis.documents import document_of
from ..analysis.media.folder import page_files
from ..analysis.media.page import write_page
from ..analysis.statistics.reproduction import Study
from ..common.errors import InputError, suggestion
from ..common.messages import log
from ..common.tasks import task
from ..inputs.scenario.variants import Variant
from ..sampling.execution import Execution, JobOptions
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.world import World
from ..sampling.store.destinations import make_folder
from ..sampling.store.layout import Case
from ..sampling.store.reader import open_results
from ..sampling.store.target import RESUME
from ..solvers.batch import Method
from ..solvers.routes import needs_mesh
from ..studies import ghosh2017, kernou2017, konecny2007, konecny2017
from ..studies.workbench import INDEX, Shelf, Workbench
from .command import command
from .load_scenario import load_scenario
from .locations import Location, as_path
from .sweep import run_cases

STUDIES = {
    "konecny2007": konecny2007,
    "ghosh2017": ghosh2017,
    "konecny2017": konecny2017,
    "kernou2017": kernou2017,
}
QUICK_SHARE = 0.004


@command("Reproducing")
def reproduce(
    study: str | None = None,
    output: Location = "reproduction",
    *,
    quick: bool = False,
    scenarios: Location | None = None,
    word: bool = False,
    **options: Unpack[JobOptions],
) -> dict[str, Study]:
    """Compute one study, or all, each into a folder of its name within `output`.

    A file in the folder `scenarios` replaces the bundled example of the same name. `quick` takes
    few samples. `word` writes each page as a Word file too. The rest is as in `run`.
    """
    if study is not None and study not in STUDIES:
        raise InputError(f"There is no study {study}. {suggestion(study, STUDIES)}")
    execution = Execution.of(options)
    world = execution.world
    names = [study] if study else list(STUDIES)
    shelf = Shelf(None if scenarios is None else as_path(scenarios))

    def prepare() -> dict[str, list[Case]]:
        shelf.check()
        used = {scenario for name in names for scenario in STUDIES[name].SCENARIOS}
        for unused in sorted(set(shelf.names()) - used):
            log.warning(f"{shelf.path(unused)} is not used by {', '.join(names)}.")
        planned = {name: _cases(STUDIES[name], shelf, quick, execution) for name in names}
        for name in names:
            make_folder(
                as_path(output) / name,
                execution.force or execution.resume,
                f", continue it with {RESUME}",
            )
        return planned

    done = {}
    for name, cases in world.on_root(prepare).items():
        log.info(f"{name}: {len(cases)} cases.")
        path = as_path(output) / name / "results.h5"
        run_cases(cases, path, execution, made_from=lambda file: page_files(file.with_name(INDEX)))
        if any(needs_mesh(case.scenario) for case in cases):
            warm_up(world, [load_scenario("thesis")], Method(dolfinx_on=World().mpi()))
        present = functools.partial(_present, STUDIES[name], path, shelf, quick, word)
        done[name] = world.on_root(present)
    return done


def _cases(study: ModuleType, shelf: Shelf, quick: bool, execution: Execution) -> list[Case]:
    """A study's cases with the command's options. One that has the closed form keeps it."""
    cases = []
    for name, scenario in study.cases(shelf).items():
        changes = execution.changes if needs_mesh(scenario) else {}
        if quick:
            changes["analysis.samples"] = max(round(QUICK_SHARE * scenario.analysis.samples), 20)
        cases.append(Case.of(scenario, Variant({"case": name}, changes)))
    return cases


@task("Drawing the study")
def _present(study: ModuleType, path: Path, shelf: Shelf, quick: bool, word: bool) -> Study:
    with open_results(path) as results:
        bench = Workbench(results, shelf)
        study.compare(bench)
        found = Study(path.with_name(INDEX), [], bench.comparisons)
        files = write_page(document_of(found, bench.paper(study, quick)), found.page, word)
    return replace(found, files=files)
