"""The macrocell under a crack. Use it with --model macrocell.py, or copy it and make it your own.

It has not been compared with any measurement.
"""

import math
from typing import Any

import ufl

import chlordeck

#: The loss of radius in m/year at 1 A/m², by Faraday's law for Fe → Fe²⁺.
FARADAY = 1.16e-3


class Macrocell(chlordeck.Model):
    """Steel that chloride has activated is the anode, and the passive rest of the mat its cathode.

    `potential` is the steel's against a half cell at that place. It obeys Ohm's law in the
    concrete, and Tafel's at the steel. Currents are densities on the steel's surface, in A/m².
    """

    unknowns = ("chloride", "potential")
    parameters = {
        "resistivity": "ohm m",
        # Passive steel, and the reduction of oxygen on all steel.
        "passive_potential": "V",
        "passive_current": "A/m^2",
        "cathodic_slope": "V",
        "limiting_current": "A/m^2",
        # Active steel.
        "active_potential": "V",
        "active_current": "A/m^2",
        "anodic_slope": "V",
        "activation_range": "chloride",
    }
    limits = {
        **dict.fromkeys(("passive_current", "limiting_current", "active_current"), (0, math.inf)),
        **dict.fromkeys(("passive_potential", "active_potential"), (-2, 2)),
        **dict.fromkeys(("cathodic_slope", "anodic_slope"), (0.01, 10)),
        **dict.fromkeys(("resistivity", "activation_range"), (0, math.inf)),
    }
    #: The integrals are per m² of a deck's top.
    outputs = {
        "current_density": "A/m^2",
        "anode_area": "m^2/m^2",
        "corrosion_current": "A/m^2",
        "half_cell_potential": "V",
    }

    def initial(self, s: Any) -> dict[str, Any]:
        return {"chloride": s.initial, "potential": s.parameters.passive_potential}

    def transport(self, s: Any) -> Any:
        ionic = ufl.dot(ufl.grad(s.potential), ufl.grad(s.test.potential))
        leaving = s.parameters.resistivity * (self.current_density(s) - self._cathodic(s))
        return super().transport(s) + ionic * s.dx + leaving * s.test.potential * s.steel()

    def corrosion_rate(self, s: Any) -> Any:
        return FARADAY * self.current_density(s)

    def current_density(self, s: Any) -> Any:
        """The anodic current: the passive one, and that of the active share of the steel."""
        p = s.parameters
        active = p.active_current * _decades((s.potential - p.active_potential) / p.anodic_slope)
        return p.passive_current + self._active(s) * active

    def anode_area(self, s: Any) -> Any:
        return self._active(s) * s.steel()

    def corrosion_current(self, s: Any) -> Any:
        return self.current_density(s) * s.steel()

    def half_cell_potential(self, s: Any) -> Any:
        """The mean over the top. The field of `potential` has it for each place."""
        return s.potential * s.face("top")

    def _active(self, s: Any) -> Any:
        """The active share of the steel, which rises smoothly from 0 at the threshold to 1."""
        past = (s.chloride - s.threshold) / s.parameters.activation_range
        past = ufl.min_value(ufl.max_value(past, 0), 1)
        return past**2 * (3 - 2 * past)

    def _cathodic(self, s: Any) -> Any:
        p = s.parameters
        tafel = p.passive_current * _decades((p.passive_potential - s.potential) / p.cathodic_slope)
        return tafel / (1 + tafel / p.limiting_current)


def _decades(count: Any) -> Any:
    return ufl.exp(math.log(10) * count)
