"""The document of the members that `evaluate` was given."""

import numpy as np

from ..labels.wording import years
from ..statistics.histories import Evaluation
from ..statistics.records import reached
from .blocks import Table
from .outline import Document
from .phrases import variants


def document(result: Evaluation, source: None = None) -> Document:
    horizon = result.times_year[-1]
    ages = {name: bar.initiation_year for name, bar in variants(result).items()}
    rows = [
        [name, *(years(reached(pick(own)), horizon) for pick in (np.min, np.median, np.max))]
        for name, own in ages.items()
    ]
    table = Table("The age at initiation.", ["Bar", "Earliest", "Median", "Latest"], rows)
    count = len(next(iter(ages.values())))
    return Document(result.title, f"{count:,} rows of inputs.", summary=[table])
