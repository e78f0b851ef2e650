"""What every study works with: its scenario files, its results and its page.

A study is a module with TITLE, CITATION, METHOD and SCENARIOS, and four functions: `cases` names
its Monte Carlo runs, `compare` sets published numbers beside ours, `picture` gives the figure that
leads the page, and `draw` yields the other sections.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Drawing

from ..analysis.documents.blocks import Attachment, Blocks, CsvFile, Figure, Heading, Paragraph
from ..analysis.documents.inputs import inputs_table
from ..analysis.documents.outline import Note, Rank
from ..analysis.documents.reproduction import Paper, in_ascii
from ..analysis.figures import curve_figures, deck_figures
from ..analysis.labels.wording import percent
from ..analysis.statistics.bar_statistics import BarSamples
from ..analysis.statistics.reproduction import PREDICTED, Comparison
from ..analysis.statistics.summary import Curve, RunResult, summarize
from ..api.examples import FOLDER, examples
from ..api.load_scenario import load_scenario
from ..api.solve import SolveResult, solve
from ..common.arrays import Floats
from ..common.errors import InputError, suggestion
from ..common.options import Option
from ..inputs.scenario.realization import nominal_deck
from ..inputs.scenario.scenario import Changes, Scenario
from ..inputs.text import read_text
from ..sampling.ranks.world import World
from ..sampling.store.reader import ResultFile
from ..sampling.store.stored_case import StoredCase
from . import estimates
from .estimates import Estimate

INDEX = "index.html"


@dataclass(frozen=True)
class Shelf:
    """The bundled scenarios, and a folder of the user's that takes precedence."""

    folder: Path | None

    def names(self) -> list[str]:
        """The names of the user's own scenarios."""
        return [path.stem for path in self.folder.glob("*.toml")] if self.folder else []

    def check(self) -> None:
        names = self.names()
        if self.folder and not names:
            option = Option("scenarios", self.folder)
            raise InputError(
                f"{option} holds no .toml file. Copy one there with `chlordeck examples NAME`.",
                option,
            )
        for name in names:
            if name not in examples():
                raise InputError(
                    f"{self.path(name)} replaces no bundled scenario. "
                    f"{suggestion(name, examples())}"
                )

    def path(self, name: str) -> Path:
        own = self.folder and self.folder / f"{name}.toml"
        return own if own and own.exists() else FOLDER / f"{name}.toml"

    def load(self, name: str, changes: Changes = ()) -> Scenario:
        scenario = load_scenario(self.path(name))
        bundled = load_scenario(FOLDER / f"{name}.toml")
        same_times = np.array_equal(scenario.times, bundled.times)
        if not (same_times and bundled.inputs.keys() <= scenario.inputs.keys()):
            raise InputError(
                f"{self.path(name)} must keep the bars, the inputs, the step and the horizon of "
                f"the example {name}. Change only values."
            )
        return scenario.with_changes(changes)


def numbered(number: int | str, figure: Drawing, caption: str) -> Figure:
    """A figure under the number that it has in its paper."""
    return Figure.drawn(f"figure-{number}", figure, f"Figure {number}. {caption}")


class Workbench:
    """The results of a study's cases, and the published numbers that have been set beside them."""

    def __init__(self, results: ResultFile, shelf: Shelf) -> None:
        self.shelf = shelf
        self.cases: dict[str, StoredCase] = {case.settings["case"]: case for case in results.cases}
        self.comparisons: list[Comparison] = []
        self.result = functools.cache(self._result)
        self._path = results.path

    def _result(self, case: str) -> RunResult:
        return summarize(self.cases[case], self._path)

    def bar(self, case: str, name: str, uncracked: bool = False) -> BarSamples:
        return BarSamples(self.cases[case], name, uncracked)

    def curve(self, case: str, name: str, uncracked: bool = False) -> tuple[Floats, Curve]:
        result = self.result(case)
        bar = result.bars[name]
        return result.times_year, bar.uncracked if uncracked and bar.uncracked else bar

    def pf(self, case: str, name: str, age: float, uncracked: bool = False) -> Estimate:
        """The Pf of a case's bar in percent, at any age."""
        return estimates.pf(self.bar(case, name, uncracked), age)

    def life(self, case: str, name: str, probability: float) -> Estimate:
        return estimates.life(self.bar(case, name), probability)

    @staticmethod
    def shown(pf: Estimate) -> str:
        return percent(*((value or 0.0) / 100 for value in pf))

    def single(self, name: str, changes: Changes = ()) -> SolveResult:
        return solve(self.shelf.load(name, changes), comm=World().mpi())

    def field(self, name: str, ages: Sequence[float], lines: bool = False) -> Drawing:
        from ..solvers.dolfinx.fields import FieldSolve

        scenario = self.shelf.load(name)
        solver = FieldSolve(nominal_deck(scenario), np.array(ages, float), 1.0, World().mpi())
        field = solver.gather()
        x, y, values = field.on_lattice()
        return deck_figures.contours(scenario, x, y, field.times, values, lines)

    def mesh(self, name: str, changes: Changes = ()) -> Drawing:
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
        self.comparisons.append(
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
    ) -> tuple[Figure, CsvFile]:
        """A figure of Pf over time, and its numbers as a file."""
        lines = {label: curve for label, (_, curve) in curves.items()}
        draw = functools.partial(
            curve_figures.against_published, lines, published or {}, targets or {}, **look
        )
        rows = [
            [in_ascii(label), *numbers]
            for label, (times, c) in curves.items()
            for numbers in zip(times, c.pf, c.pf_low, c.pf_high, strict=True)
        ]
        header = ["curve", "year", "pf", "pf_low", "pf_high"]
        return Figure(name, caption, draw), CsvFile.of(name, header, rows)

    def paper(self, study: ModuleType, quick: bool) -> Paper:
        notes = [
            Note(
                f"{name}.toml is your own. What this page says of reconstruction and calibration "
                "describes the bundled one.",
                Rank.DOUBT,
            )
            for name in study.SCENARIOS
            if self.shelf.path(name).parent != FOLDER
        ]
        if quick:
            text = "A quick trial with very few samples. Its probabilities mean little."
            notes.append(Note(text, Rank.UNFINISHED))
        sections = functools.partial(self._sections, study)
        return Paper(
            study.TITLE, study.CITATION, study.METHOD, notes, study.picture(self), sections
        )

    def _sections(self, study: ModuleType) -> Blocks:
        yield from study.draw(self)
        yield Heading("Inputs")
        yield Paragraph(
            "The scenario files are beside this page: "
            f"{', '.join(f'{name}.toml' for name in study.SCENARIOS)}. To use measured histograms, "
            "copy one into a folder, edit it, and repeat the study with "
            f"{Option('scenarios', 'FOLDER')}."
        )
        for name in study.SCENARIOS:
            yield Attachment(f"{name}.toml", read_text(self.shelf.path(name), "Save it as UTF-8."))
        name, case = next(iter(self.cases.items()))
        caption = f"The inputs of the case “{name}”, with {case.samples:,} samples."
        yield from inputs_table(case.scenario, caption, case)
