"""Resuming a result whose record of the model cannot tell one equation from another.

Older releases identified a model by its text. That misses a change to a module that it imports,
or to an attribute of its instance. So some of the stored samples are solved again and compared.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..inputs.scenario.realization import nominal_member
from .ranks.chunks import Chunk, solve_chunk
from .store.layout import Case, bar_path
from .store.reader import ResultFile
from .store.stored_case import StoredCase

MOST_CASES = MOST_SAMPLES = 3
#: How far two solves of one equation may be apart: the chloride as a share of its range, and the
#: age at initiation as a share of the horizon.
CHLORIDE_TOLERANCE, AGE_TOLERANCE = 0.002, 0.01


def names_model_by_text(earlier: ResultFile) -> bool:
    records = (case.scenario.tables.model for case in earlier.cases)
    return any(record and record.hashed == "text" for record in records)


def gives_same_results(pairs: Sequence[tuple[Case, StoredCase | None]]) -> bool:
    """Whether the cases' model gives the first stored samples again."""
    solved = [(case, old) for case, old in pairs if old and old.samples and case.scenario.model]
    chosen = np.linspace(0, len(solved) - 1, min(len(solved), MOST_CASES), dtype=int)
    return all(_agree(*solved[number]) for number in chosen)


def _agree(case: Case, old: StoredCase) -> bool:
    scenario = case.scenario
    count = min(old.samples, MOST_SAMPLES)
    columns = solve_chunk(replace(case, ages_only=False), Chunk(0, 0, count)).rows
    if old.case.ages_only:
        name, highest = "initiation_year", scenario.analysis.horizon
        tolerance = AGE_TOLERANCE * highest
    else:
        name, highest = "concentration", np.inf
        tolerance = CHLORIDE_TOLERANCE * np.ptp(nominal_member(scenario).concentration_range())
    for path in (bar_path(bar) + name for bar in scenario.tables.bars):
        now, before = np.minimum([columns[path], old.head(path, count)], highest)
        if not np.allclose(now, before, rtol=1e-6, atol=tolerance):
            return False
    return True
