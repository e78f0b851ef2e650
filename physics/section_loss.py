"""What corrosion takes of a bar's section: evenly, or in one pit."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Numbers

_DEPTHS = np.linspace(0, 1, 20_001)


def pit_share(depth: Numbers) -> Numbers:
    """The overlap of a bar with a circle that is centred on its surface, as a share of the bar.

    `depth` is the circle's radius in bar diameters.
    """
    depth = np.clip(depth, 0.0, 1.0)
    rim = depth * np.sqrt(1 - depth**2)
    return (4 * depth**2 * np.arccos(depth) + 2 * np.arcsin(depth) - 2 * rim) / np.pi


@dataclass(frozen=True)
class SectionLoss:
    diameter: Numbers
    #: How many times deeper than the mean loss of radius a pit is; None for uniform corrosion.
    pitting: Numbers | None
    #: The share of the area whose loss is failure.
    limit: Numbers | None

    def remaining(self, loss: Numbers) -> Numbers:
        """The share of the area that is left after a mean loss of radius (m)."""
        depth = loss / self.diameter
        if self.pitting is None:
            return np.maximum(1 - 2 * depth, 0.0) ** 2
        return 1 - pit_share(self.pitting * depth)

    def loss_at_failure(self) -> Numbers:
        assert self.limit is not None
        if self.pitting is None:
            return (1 - np.sqrt(1 - self.limit)) * self.diameter / 2
        depth = np.interp(np.sqrt(self.limit), np.sqrt(pit_share(_DEPTHS)), _DEPTHS)
        return depth * self.diameter / self.pitting
