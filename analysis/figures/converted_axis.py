"""An axis whose ticks are in another unit than its data."""

from typing import Any

import numpy as np
from matplotlib.ticker import AutoLocator, Formatter


class _Places(AutoLocator):
    def __init__(self, scale: float) -> None:
        super().__init__()
        self._scale = scale

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.divide(super().tick_values(vmin * self._scale, vmax * self._scale), self._scale)


def convert(axis: Any, scale: float) -> None:
    if scale != 1:
        axis.set_major_locator(_Places(scale))
        axis.set_major_formatter(lambda x, _: Formatter.fix_minus(f"{x * scale + 0.0:.8g}"))
