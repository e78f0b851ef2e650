"""The diffusivities and the binding of chloride that the inputs under [concrete] give."""

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Numbers
from ...physics import laws
from ...physics.binding import Binding
from ...physics.diffusivity import Diffusivity
from ...physics.laws import SECONDS_PER_YEAR
from ...physics.weather import Readings, WeatherFactor
from .inputs import Values
from .scenario import Scenario
from .series import temperatures_in
from .surface import surface_chloride


def diffusion_of(scenario: Scenario, values: Values) -> Numbers:
    """The diffusion coefficient (m²/s) at the reference age and temperature, with its factors."""
    if "concrete.test.migration" in values:
        diffusion = values["concrete.test.migration"]
    elif test := scenario.tables.concrete.test:
        if test.charge is None:
            resistivity = values["concrete.test.resistivity"]
        else:
            resistivity = laws.resistivity_from_charge(
                values["concrete.test.charge"], values["concrete.test.diameter"]
            )
        diffusion = laws.nernst_einstein(resistivity, values["concrete.test.pore_solution"])
    elif "concrete.diffusion" in values:
        diffusion = values["concrete.diffusion"]
    else:
        diffusion = laws.life365_diffusion(
            values["concrete.mix.water_cement"], values["concrete.mix.silica_fume"]
        )
    names = sorted(scenario.tables.concrete.factors)
    return math.prod((values[f"concrete.factors.{name}"] for name in names), start=diffusion)


def realize_binding(scenario: Scenario, values: Values) -> Binding | None:
    tables = scenario.tables
    if (table := tables.concrete.binding) is None:
        return None
    scale = 1.0 if table.isotherm == "linear" else tables.kilograms_per_unit()
    return Binding(
        table.isotherm,
        values["concrete.binding.alpha"],
        values.get("concrete.binding.beta"),
        values["concrete.binding.porosity"],
        scale * values["concrete.initial_chloride"],
        scale * surface_chloride(tables, values),
        scale,
    )


def realize_diffusivity(scenario: Scenario, values: Values, free_fraction: Numbers) -> Diffusivity:
    """The concrete's apparent diffusivity, which binding lowers by the `free_fraction`."""
    if (ageing := values.get("concrete.ageing")) is None:
        slag = values.get("concrete.mix.slag", 0.0)
        ageing = laws.life365_ageing(values["concrete.mix.fly_ash"], slag)
    seasons: Floats | WeatherFactor | None = None
    if temperatures := temperatures_in(scenario.tables):
        given = models_temperature(scenario, values)
        seasons = WeatherFactor(
            temperatures,
            values["concrete.temperature_sensitivity"],
            values["concrete.reference_temperature"],
            follows_readings=given is not None and given.per_year == temperatures.per_year,
        )
    elif "exposure.temperature.1" in values:
        months = [f"exposure.temperature.{month}" for month in range(1, 13)]
        seasons = np.hstack([_arrhenius_factor(values, month) for month in months])
    diffusion = diffusion_of(scenario, values) * _arrhenius_factor(values, "exposure.temperature")
    return Diffusivity(
        diffusion * SECONDS_PER_YEAR * free_fraction,
        ageing,
        values["concrete.reference_age"],
        scenario.tables.concrete.ageing_form == "apparent",
        values.get("concrete.ageing_stops"),
        seasons,
        scenario.analysis.horizon,
    )


def models_temperature(scenario: Scenario, values: Values) -> Readings | None:
    """The temperature (K) over time, if a user's model uses it."""
    if not (scenario.model and "temperature" in scenario.model.traits.uses):
        return None
    if from_file := temperatures_in(scenario.tables, for_model=True):
        return from_file
    keys = (key for key in scenario.inputs if key.startswith("exposure.temperature"))
    return Readings(np.hstack([values[key] for key in keys]), 1, scenario.analysis.horizon)


def other_material(
    concrete: Diffusivity, values: Values, free_fraction: Numbers, table: str
) -> Diffusivity:
    """The diffusivity of an overlay, or of a material in a user's mesh.

    The material has the concrete's temperature, law of ageing and binding, but not its factors.
    """
    factor = _arrhenius_factor(values, "exposure.temperature") * free_fraction * SECONDS_PER_YEAR
    diffusion = values[f"{table}.diffusion"] * factor
    return replace(concrete, diffusion=diffusion, ageing=values[f"{table}.ageing"])


def _arrhenius_factor(values: Values, key: str) -> Numbers:
    """The factor on the diffusion at the temperature `key`, or 1 if there is no such input."""
    if key not in values:
        return 1.0
    return laws.arrhenius(
        values[key],
        values["concrete.temperature_sensitivity"],
        values["concrete.reference_temperature"],
    )
