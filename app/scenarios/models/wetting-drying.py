"""Wetting and drying. Use it with --model wetting-drying.py, or copy it and make it your own.

It has not been compared with any measurement.
"""

import math
from typing import Any

import ufl

import chlordeck


class WettingDrying(chlordeck.Model):
    """Water carries salt in while the surface is wet, and leaves it behind as it evaporates.

    `chloride` is the content that the concrete would have if its pores were full of their
    solution. The saturation is taken to equal the relative humidity in the pores.
    """

    unknowns = ("chloride", "saturation")
    parameters = {
        # The material, as in Bažant and Najjar (1972).
        "moisture_diffusion": "m^2/year",
        "dry_ratio": "1",
        "critical_saturation": "1",
        "steepness": "1",
        "initial_saturation": "1",
        # Its surface.
        "moisture_transfer": "m/year",
        "salt_transfer": "m/year",
        # The climate: the saturation that is in balance with the weather, over the year.
        "wettest": "1",
        "driest": "1",
        "wettest_time": "year",
    }
    limits = {
        **dict.fromkeys(
            ("moisture_diffusion", "moisture_transfer", "salt_transfer"), (0, math.inf)
        ),
        **dict.fromkeys(("dry_ratio", "wettest", "driest"), (0, 1)),
        "critical_saturation": (0, 0.99),
        "initial_saturation": (0.01, 1),
        "steepness": (1, 100),
    }
    longest_step = 1 / 12

    def initial(self, s: Any) -> dict[str, Any]:
        saturation = s.parameters.initial_saturation
        return {"chloride": s.initial / saturation, "saturation": saturation}

    def fixed(self, s: Any) -> dict[str, Any]:
        return {}

    def total(self, s: Any) -> Any:
        return s.saturation * s.chloride

    def storage(self, s: Any) -> Any:
        return (self.total(s) * s.test.chloride + s.saturation * s.test.saturation) * s.dx

    def transport(self, s: Any) -> Any:
        water, salt = self._fluxes(s)
        water_in, salt_in = self._inflows(s)
        inside = ufl.dot(water, ufl.grad(s.test.saturation))
        inside += ufl.dot(salt, ufl.grad(s.test.chloride))
        entering = water_in * s.test.saturation + salt_in * s.test.chloride
        return -inside * s.dx - entering * s.exposed

    def _fluxes(self, s: Any) -> tuple[Any, Any]:
        p = s.parameters
        dryness = ufl.max_value(1 - s.saturation, 1e-6) / (1 - p.critical_saturation)
        share = p.dry_ratio + (1 - p.dry_ratio) / (1 + dryness**p.steepness)
        water = -p.moisture_diffusion * share * ufl.grad(s.saturation)
        diffusion = s.diffusion * s.saturation / (1 + dryness**4)  # Saetta et al. (1993)

        # Upwinding: where the flow outruns diffusion within a cell, the solution would oscillate.
        in_cells = ufl.JacobianInverse(s.dx.ufl_domain()) * water
        upwind = ufl.dot(water, water) / (4 * ufl.sqrt(ufl.dot(in_cells, in_cells) + 1e-30))
        diffusion = ufl.max_value(diffusion, upwind)
        return water, s.chloride * water - diffusion * ufl.grad(s.chloride)

    def _inflows(self, s: Any) -> tuple[Any, Any]:
        p = s.parameters
        season = (1 + ufl.cos(2 * ufl.pi * (s.age - p.wettest_time))) / 2
        outside = p.driest + (p.wettest - p.driest) * season
        water = p.moisture_transfer * (outside - s.saturation)
        # Salt also diffuses across the surface, and the more freely the wetter that is.
        transfer = p.salt_transfer / ufl.max_value(1 - outside, 1e-4)
        return water, ufl.max_value(water, 0) * s.surface + transfer * (s.surface - s.chloride)
