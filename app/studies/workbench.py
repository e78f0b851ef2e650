"""What every study works with: its scenario files, its results and its page.

A study is a module with TITLE, CITATION, METHOD and SCENARIOS, and three functions: `cases` names
its Monte Carlo runs, `compare` sets published numbers beside ours, and `draw` fills the page.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..analysis.figures import curve_figures, deck_figures
from ..analysis.labels.wording import percent
from ..analysis.pages.inputs_table import add_inputs
from ..analysis.pages.page import Page
from ..analysis.statistics.bar_statistics import BarSamples
from ..analysis.statistics.records import Record
from ..analysis.statistics.summary import Curve, RunResult, summarize
from ..analysis.text.verdict import NOISE_ONLY
from ..api.examples import FOLDER, examples
from ..api.load_scenario import load_scenario
from ..api.solve import SolveResult, solve
from ..common.arrays import Floats
from ..common.errors import InputError, suggestion
from ..inputs.scenario.realization import nominal_deck
from ..inputs.scenario.scenario import Changes, Scenario
from ..inputs.text import read_text
from ..sampling.ranks.world import World
from ..sampling.store.reader import ResultFile
from ..sampling.store.stored_case import StoredCase
from . import estimates
from .comparison import HEADINGS, PREDICTED, Comparison
from .estimates import Estimate

INDEX = "index.html"


@dataclass(frozen=True)
class Shelf:
    """The bundled scenarios, and a folder of the user's that takes precedence."""

    folder: Path | None

    def names(self) -> list[str]:
        """Of the user's own scenarios."""
        return [path.stem for path in self.folder.glob("*.toml")] if self.folder else []

    def check(self) -> None:
        if self.folder is None:
            return
        names = self.names()
        if not names:
            raise InputError(
                f"--scenarios {self.folder} holds no .toml file. Copy one there with `chlordeck "
                "examples NAME`."
            )
        for name in names:
            if name not in examples():
                raise InputError(
                    f"{self.folder / name}.toml replaces no bundled scenario. "
                    f"{suggestion(name, examples())}"
                )

    def path(self, name: str) -> Path:
        own = self.folder and self.folder / f"{name}.toml"
        return own if own and own.exists() else FOLDER / f"{name}.toml"

    def load(self, name: str, changes: Changes = ()) -> Scenario:
        scenario, bundled = (
            load_scenario(path) for path in (self.path(name), FOLDER / f"{name}.toml")
        )
        same_times = np.array_equal(scenario.times, bundled.times)
        if not (same_times and bundled.inputs.keys() <= scenario.inputs.keys()):
            raise InputError(
                f"{self.path(name)} must keep the bars, the inputs, the step and the horizon of "
                f"the example {name}. Change only values."
            )
        return scenario.with_changes(changes)


@dataclass(frozen=True)
class Study(Record):
    page: Path
    files: list[Path]
    comparisons: list[Comparison]


def _in_file(value: Any) -> Any:
    """A CSV that is all ASCII needs no byte order mark before its first column's name."""
    return value.replace("×", "x") if isinstance(value, str) else value


class Workbench:
    def __init__(
        self, results: ResultFile, shelf: Shelf, title: str, citation: str, quick: bool
    ) -> None:
        self.shelf, self._path = shelf, results.path
        self.cases: dict[str, StoredCase] = {case.settings["case"]: case for case in results.cases}
        self.page = Page(results.path.parent, title, citation)
        self._comparisons: list[Comparison] = []
        self.result = functools.cache(self._result)
        if quick:
            self.page.alert("A quick trial with very few samples. Its probabilities mean little.")

    def _result(self, case: str) -> RunResult:
        return summarize(self.cases[case], self._path)

    def bar(self, case: str, name: str, uncracked: bool = False) -> BarSamples:
        return BarSamples(self.cases[case], name, uncracked)

    def curve(self, case: str, name: str, uncracked: bool = False) -> tuple[Floats, Curve]:
        result = self.result(case)
        return result.times_year, (
            result.bars[name].uncracked if uncracked else None
        ) or result.bars[name]

    def pf(self, case: str, name: str, age: float, uncracked: bool = False) -> Estimate:
        """In percent, at any age."""
        return estimates.pf(self.bar(case, name, uncracked), age)

    def life(self, case: str, name: str, probability: float) -> Estimate:
        return estimates.life(self.bar(case, name), probability)

    @staticmethod
    def shown(pf: Estimate) -> str:
        return percent(*((value or 0.0) / 100 for value in pf))

    def single(self, name: str, changes: Changes = ()) -> SolveResult:
        return solve(self.shelf.load(name, changes), comm=World().mpi())

    def field(self, name: str, ages: Sequence[float], lines: bool = False) -> Figure:
        from ..solvers.dolfinx.fields import FieldSolve

        scenario = self.shelf.load(name)
        solver = FieldSolve(nominal_deck(scenario), np.array(ages, float), 1.0, World().mpi())
        field = solver.gather()
        x, y, values = field.on_lattice()
        return deck_figures.contours(scenario, x, y, field.times, values, lines)

    def mesh(self, name: str, changes: Changes = ()) -> Figure:
        from ..meshes.cell_sizes import Scales
        from ..meshes.section import lay_out

        scenario = self.shelf.load(name, changes)
        deck = nominal_deck(scenario)
        section = lay_out(deck, Scales.of(deck, scenario.times), 1.0, unfolded=True)
        return deck_figures.drawing(scenario, section.x, section.y)

    def compare(
        self,
        source: str,
        quantity: str,
        published: float | None,
        ours: Estimate | float | None,
        role: str = PREDICTED,
        bound: bool = False,
    ) -> None:
        value, low, high = ours if isinstance(ours, Estimate) else (ours, None, None)
        self._comparisons.append(
            Comparison(source, quantity, role, published, value, bound, low, high)
        )

    def curves(
        self,
        name: str,
        caption: str,
        curves: Mapping[str, tuple[Floats, Curve]],
        published: Mapping[str, Mapping[Any, float]] | None = None,
        targets: Mapping[str, tuple[Any, Any]] | None = None,
        **look: Any,
    ) -> None:
        """A figure of Pf over time, and its numbers as a file."""
        lines = {label: curve for label, (_, curve) in curves.items()}
        figure = curve_figures.against_published(lines, published or {}, targets or {}, **look)
        self.page.figure(name, figure, caption)
        rows = [
            [_in_file(label), *numbers]
            for label, (times, c) in curves.items()
            for numbers in zip(times, c.pf, c.pf_low, c.pf_high, strict=True)
        ]
        self.page.data(name, ["curve", "year", "pf", "pf_low", "pf_high"], rows)

    def show_comparisons(self, method: Sequence[str]) -> None:
        self.page.heading("Published numbers beside ours")
        for paragraph in method:
            self.page.text(paragraph)
        self.page.text(NOISE_ONLY)
        self.page.table(
            None,
            [heading.capitalize() for heading in HEADINGS],
            [row.cells() for row in self._comparisons],
            "A calibrated number was used to reconstruct an input, or nearly repeats one that "
            "was, so its agreement shows nothing. A predicted one was not.",
        )
        self.page.data(
            "comparison",
            [field.name for field in fields(Comparison)],
            [list(map(_in_file, row.to_dict().values())) for row in self._comparisons],
        )

    def finish(self, scenarios: Sequence[str]) -> Study:
        page = self.page
        page.heading("Inputs")
        page.text(
            "The scenario files are beside this page: "
            f"{', '.join(f'{name}.toml' for name in scenarios)}. To use measured histograms, copy "
            "one into a folder, edit it, and repeat the study with --scenarios FOLDER."
        )
        for name in scenarios:
            if self.shelf.path(name).parent != FOLDER:
                page.alert(
                    f"{name}.toml is your own. What this page says of reconstruction and "
                    "calibration describes the bundled one."
                )
            page.attach(f"{name}.toml", read_text(self.shelf.path(name), "Save it as UTF-8."))
        name, case = next(iter(self.cases.items()))
        add_inputs(page, case, f"The inputs of the case “{name}”, with {case.samples:,} samples.")
        document = page.finish(INDEX)
        return Study(document.page, document.files, self._comparisons)
