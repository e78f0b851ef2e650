"""Material laws. Each takes floats or arrays."""

import numpy as np

from ..common.arrays import Numbers, at_least, at_most

SECONDS_PER_YEAR = 365.25 * 86400
CLOSED_WIDTH = 30e-6  # m
OPEN_WIDTH = 80e-6  # m
OPEN_CRACK_DIFFUSIVITY = 14e-10  # m²/s
CHLORIDE_IN_WATER = 2.03e-9  # m²/s
#: ASTM C1202 holds 60 V for 6 hours (in V·s) over a disc that is 50 mm thick.
_VOLT_SECONDS, _DISC_THICKNESS = 60 * 6 * 3600, 0.05


def crack_openness(width: Numbers) -> Numbers:
    """The share s in a crack's coefficient D + s·(14e-10 m²/s − D), from its width (m).

    Equation 1 of Konečný and Lehner (2017): a crack under 30 µm behaves as the concrete around
    it, one over 80 µm as open water.
    """
    return at_most(at_least((width - CLOSED_WIDTH) / (OPEN_WIDTH - CLOSED_WIDTH), 0.0), 1.0)


def arrhenius(temperature: Numbers, sensitivity: Numbers, reference: Numbers) -> Numbers:
    """The factor on D at a temperature (all in K), as in fib Bulletin 34 and Life-365."""
    return np.exp(sensitivity * (1 / reference - 1 / temperature))


def resistivity_from_charge(charge: Numbers, diameter: Numbers) -> Numbers:
    """The resistivity (Ω·m) of a disc that passes a charge (C) in ASTM C1202, by Ohm's law."""
    return _VOLT_SECONDS * np.pi * diameter**2 / 4 / _DISC_THICKNESS / charge


def nernst_einstein(resistivity: Numbers, pore_solution: Numbers) -> Numbers:
    """The diffusion coefficient (m²/s), from the resistivities of the bulk and of its pores."""
    return CHLORIDE_IN_WATER * pore_solution / resistivity


def life365_diffusion(water_cement: Numbers, silica_fume: Numbers) -> Numbers:
    """Life-365's diffusion coefficient (m²/s) at the reference age; silica fume in %."""
    return 10 ** (-12.06 + 2.40 * water_cement) * np.exp(-0.165 * silica_fume)


def life365_ageing(fly_ash: Numbers, slag: Numbers = 0.0) -> Numbers:
    """Life-365's ageing exponent; fly ash and slag in % of the binder."""
    return 0.2 + np.minimum(0.4 * fly_ash / 50 + 0.4 * slag / 70, 0.4)


def alonso_loss(cover: Numbers, diameter: Numbers) -> Numbers:
    """The loss of radius (m) that cracks the cover, after Alonso et al. (1998)."""
    return (7.53 + 9.32 * cover / diameter) * 1e-6
