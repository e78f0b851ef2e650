"""The defaults that depend on other keys, which are filled in before the tables are read."""

import re

from ..units import tidy
from .distributions import normal_cdf
from .documents import Document, table_in
from .member_tables import ANYWHERE
from .weather_table import is_file, is_stored

_ZERO = re.compile(r"\s*0+(\.0*)?([eE][-+]?\d+)?(\s*[a-zµ]+\^?[2²]\s*/\s*[a-z]+)?\s*")


def with_implied(document: Document) -> Document:
    """Fill in the defaults that depend on other keys. Changes and returns `document`."""
    exposure = table_in(document, "exposure")
    temperature = exposure.get("temperature", [])
    if not (isinstance(temperature, list) or is_file(temperature) or is_stored(temperature)):
        exposure["temperature"] = [temperature]
    analysis = table_in(document, "analysis")
    target = str(analysis.get("target_probability"))
    if in_percent := re.fullmatch(r"\s*(\d+\.?\d*(?:e-\d+)?)\s*%\s*", target):
        analysis["target_probability"] = tidy(float(in_percent[1]) / 100)
    if isinstance(beta := analysis.get("target_beta"), int | float):
        analysis.setdefault("target_probability", normal_cdf(-min(max(beta, -6), 8)))
    concrete = table_in(document, "concrete")
    if "mix" in concrete:
        concrete.setdefault("reference_age", "1 month")
        concrete.setdefault("ageing_stops", "25 year")
        if "temperature" in exposure:
            concrete.setdefault("temperature_sensitivity", f"{35000 / 8.314} K")
    else:
        concrete.setdefault("ageing", 0)
    if "charge" in table_in(concrete, "test"):
        concrete["test"].setdefault("diameter", "95 mm")
    for bar in table_in(document, "bars").values():
        if isinstance(bar, dict) and "holidays" in bar:
            bar.setdefault("holiday_offset", dict(ANYWHERE))
    for overlay in table_in(document, "overlays").values():
        is_deep = isinstance(overlay, dict) and "below_bar" in overlay
        if is_deep and re.fullmatch(r"\s*0+(\.0*)?\s*[a-z]*\s*", str(overlay.get("thickness"))):
            del overlay["thickness"]
    groups = table_in(table_in(document, "mesh"), "groups")
    groups |= {name: [own] for name, own in groups.items() if not isinstance(own, list)}
    for material in table_in(document, "materials").values():
        if isinstance(material, dict) and _ZERO.fullmatch(str(material.get("diffusion"))):
            del material["diffusion"]
            material.setdefault("impermeable", True)
        elif isinstance(material, dict) and "diffusion" in material:
            material.setdefault("ageing", 0)
    return document
