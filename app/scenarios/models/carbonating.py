"""Carbonation beside chloride. Use it with --model carbonating.py, or copy it and make it your own.

It has not been compared with any measurement.
"""

import math
from typing import Any

import ufl

import chlordeck


class Carbonating(chlordeck.Model):
    """Carbonated paste releases its bound chloride, and its steel tolerates less.

    `chloride` is the content that uncarbonated concrete would have with the same pore solution.
    `gas` is the CO₂ in the pores over that in the air, and `carbonated` runs from 0 to 1. The gas
    diffuses and reacts as in Papadakis et al. (1991), and the pores store next to none of it.
    """

    unknowns = ("chloride", "gas", "carbonated")
    parameters = {
        "depth_after_one_year": "m",
        "front_width": "m",
        "released": "1",
        "depassivating": "1",
    }
    limits = {
        "depth_after_one_year": (0, math.inf),
        "front_width": (1e-4, math.inf),
        "released": (0, 0.95),
        "depassivating": (0.01, 0.99),
    }
    #: The units of the integrals are those for a deck.
    outputs = {
        "carbonated_at_steel": "1",
        "carbonation_depth": "m",
        "chloride_content": "chloride * m",
    }

    def initial(self, s: Any) -> dict[str, Any]:
        return {"chloride": s.initial, "gas": 0, "carbonated": 0}

    def fixed(self, s: Any) -> dict[str, Any]:
        return {"chloride": s.surface, "gas": 1}

    def total(self, s: Any) -> Any:
        return s.chloride * (1 - s.parameters.released * s.carbonated)

    def storage(self, s: Any) -> Any:
        return super().storage(s) + s.carbonated * s.test.carbonated * s.dx

    def transport(self, s: Any) -> Any:
        p = s.parameters
        reacting = s.gas * (1 - s.carbonated)
        spreading = p.front_width**2 * ufl.dot(ufl.grad(s.gas), ufl.grad(s.test.gas))
        per_year = (p.depth_after_one_year / p.front_width) ** 2 / 2
        own = spreading + reacting * (s.test.gas - per_year * s.test.carbonated)
        return super().transport(s) + own * s.dx

    def threshold(self, s: Any) -> Any:
        """It falls through 0, from where on the steel corrodes without any chloride."""
        return s.threshold * (1 - s.carbonated / s.parameters.depassivating)

    def carbonated_at_steel(self, s: Any) -> Any:
        return s.carbonated

    def carbonation_depth(self, s: Any) -> Any:
        return s.carbonated * s.dx

    def chloride_content(self, s: Any) -> Any:
        return self.total(s) * s.dx
