"""Matplotlib figures, one module for each subject.

A module is loaded when it is first named as `figures.NAME`, so that a document can refer to a
figure without the cost of importing Matplotlib.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import assessment_figures as assessment_figures
    from . import carbonation_figures as carbonation_figures
    from . import collapse_figures as collapse_figures
    from . import consequence_figures as consequence_figures
    from . import curve_figures as curve_figures
    from . import fit_figures as fit_figures
    from . import index_figures as index_figures
    from . import inventory_figures as inventory_figures
    from . import map_figures as map_figures
    from . import option_figures as option_figures
    from . import output_figures as output_figures
    from . import rating_figures as rating_figures
    from . import reliability_figures as reliability_figures


def __getattr__(name: str) -> ModuleType:
    if not name.endswith("_figures"):
        raise AttributeError(name)
    return importlib.import_module(f".{name}", __package__)
