"""Scenario keys as a reader of a page or a figure would say them. Files keep the keys."""

import calendar
from typing import Any

from ...inputs.scenario.documents import show
from ...inputs.scenario.scenario import Scenario
from ...physics.repairs import NAMED_REPAIRS, SIMPLE_REPAIRS
from .wording import short, unit_label

#: Any other key reads well as its last part.
_NAMES = {
    "posterior": "inputs of the posterior, together",
    "deck.thickness": "deck thickness",
    "deck.length": "length of bar",
    "column.width": "column width",
    "column.depth": "column depth",
    "column.diameter": "column diameter",
    "concrete.binding.alpha": "α of the isotherm",
    "concrete.binding.beta": "β of the isotherm",
    "concrete.diffusion": "diffusion coefficient",
    "concrete.ageing": "ageing exponent",
    "concrete.ageing_stops": "age at which ageing stops",
    "concrete.test.migration": "migration coefficient (NT Build 492)",
    "concrete.test.age": "age at the test",
    "concrete.test.charge": "charge passed (ASTM C1202)",
    "concrete.test.diameter": "diameter of the disc that the charge refers to",
    "concrete.test.resistivity": "bulk resistivity",
    "concrete.test.pore_solution": "resistivity of the pore solution",
    "concrete.mix.water_cement": "water/cement ratio",
    "exposure.build_up": "build-up time of the surface chloride",
    "exposure.build_up_exponent": "exponent of the build-up",
    "carbonation.inverse_resistance": "inverse carbonation resistance",
    "carbonation.humidity": "relative humidity",
    "carbonation.curing": "curing time",
    "carbonation.driving_rain": "probability of driving rain",
    "carbonation.test_factor": "factor of the carbonation test",
    "carbonation.test_error": "error of the carbonation test",
    "carbonation.co2": "CO₂ in the air",
    "cracks.diffusion": "diffusion coefficient in a crack",
    "cracks.depth": "crack depth",
    "cracks.spacing": "crack spacing",
    "cracks.density": "crack density",
    "cracks.width": "crack width",
    "cracks.offset": "position of the first crack",
    "cracks.model": "crack model",
    "membrane.defect_spacing": "spacing of membrane defects",
    "membrane.defect_growth": "growth of membrane defects",
    "membrane.defect_offset": "position of the first membrane defect",
    "crack_sealing.age": "age at crack sealing",
    "costs.construction": "cost of construction",
    "costs.repair": "cost of a repair",
    "costs.repair_share": "share of the area that is repaired",
    "costs.traffic_control": "cost of traffic control",
    "costs.user_delay": "cost of the users' delay",
    "costs.forgo_repair": "time without repairs before a renewal",
    "capacity.live_load": "largest live load of a year",
    "capacity.strength_loss": "loss of strength per loss of area",
    "analysis.age": "today's age",
}
_OF_BARS = {
    "holidays": "holiday rate",
    "holiday_offset": "position of the first holiday",
    "propagation": "propagation time",
    "pitting": "pitting factor",
    "section_limit": "limit of section loss",
    "cost": "further cost",
}
_PARAMETERS = {
    "mean": "mean {}",
    "sd": "sd of the {}",
    "cov": "scatter of the {}",
    "min": "lowest {}",
    "max": "highest {}",
    "mode": "most likely {}",
    "nominal": "nominal {}",
    "dist": "distribution of the {}",
}


def name_of(key: str, with_bar: bool = True) -> str:
    """The words for an input, one of its parameters, or a sweep's multiplier ("KEY x")."""
    if key.endswith(" x"):
        return f"factor on the {name_of(key[:-2], with_bar)}"
    if key.startswith(("zones.", "options.")) and key.count(".") > 1:
        kind, name, own = key.split(".", 2)
        return f"{name_of(own, with_bar)} in {kind[:-1]} “{short(name, 60)}”"
    if key.startswith("replacement."):
        own = name_of(key.removeprefix("replacement."), with_bar)
        return f"{own} of the {'new deck' if key.count('.') > 1 else 'replacement'}"
    owner, _, last = key.rpartition(".")
    words = last.replace("_", " ")
    if last == "preset":
        return f"preset of the {name_of(owner)}"
    if owner == "concrete.factors":
        return f"{short(words, 60)} factor on the diffusion"
    if owner == "exposure.factors":
        return f"{short(words, 60)} factor on the surface chloride"
    if owner.startswith("exposure.history.") and last.isdecimal():
        return f"{'age' if owner.endswith('ages') else 'factor'} {last} of the history"
    if key.startswith("series."):
        _, name, *rest = key.split(".")
        series = f"series {short(name, 60)}"
        if not rest:
            return series
        if rest[0] in ("ages", "values") and last not in _PARAMETERS:
            return f"{' '.join([rest[0].removesuffix('s'), *rest[1:]])} of the {series}"
    if owner == "parameters":
        return f"parameter {short(last, 60)}"
    if owner == "bars":
        return f"bar {short(last, 60)}"
    if last in _PARAMETERS and "." in owner:
        return _PARAMETERS[last].format(name_of(owner, with_bar))
    if owner.startswith("bars."):
        return _OF_BARS.get(last, words) + (f" of {short(owner[5:], 60)}" if with_bar else "")
    if owner.startswith("materials."):
        return f"{name_of(f'concrete.{last}')} of {short(owner[10:], 60)}"
    if owner.startswith("overlays."):
        what = name_of(f"concrete.{last}") if last in ("diffusion", "ageing") else words
        start = {
            "milling": "milling for",
            "closure": "closure for",
            "cracked": "cracks through",
            "below_bar": "removal below the bar for",
        }.get(last, f"{what} of")
        return f"{start} overlay “{short(owner[9:], 60)}”"
    table, _, name = owner.partition(".")
    if table in NAMED_REPAIRS and name:
        return f"{words} of {NAMED_REPAIRS[table].replace('_', ' ')} “{short(name, 60)}”"
    if owner == "exposure.temperature" and last.isdecimal():
        return f"temperature in {calendar.month_name[int(last)]}"
    if owner in ("sealer", *SIMPLE_REPAIRS) and key not in _NAMES:
        return f"{words} of the {owner.replace('_', ' ')}"
    return _NAMES.get(key, words)


def capital(text: str) -> str:
    return text if text.startswith(("α", "β")) else text[:1].upper() + text[1:]


def variable_name(scenario: Scenario, key: str) -> str:
    """The words for what `design` varies. A whole distribution is known by its mean."""
    return name_of(f"{key}.mean" if key in scenario.random else key)


def unit_text(key: str, unit: str) -> str:
    return "share of the spacing" if key.endswith("offset") and not unit else unit_label(unit)


def axis_label(scenario: Scenario, key: str) -> str:
    """The name of an input or of its parameter, with the unit that `Scenario.display` gives."""
    owner, own = scenario.owner(key)
    source = key if own in owner.inputs else key.rpartition(".")[0]
    unit = unit_text(source, short(scenario.display(source)[1]))
    return capital(name_of(key)) + (f" ({unit})" if unit else "")


def setting(value: Any) -> str:
    """The text of a value that a sweep sets."""
    if isinstance(value, str):
        return value
    return f"{value:g}" if isinstance(value, float) else show(value)


def setting_with_unit(scenario: Scenario, key: str, value: Any) -> str:
    """The text of a swept value, with its unit even if it was given as a bare number."""
    owner, _, parameter = key.rpartition(".")
    number = getattr(scenario.random.get(owner), parameter, None)
    if isinstance(value, str) or not isinstance(number, float):
        return setting(value)
    scale, unit = scenario.display(owner)
    return f"{scale * number:.5g} {unit}".strip().replace(" 1e-12", "e-12")
