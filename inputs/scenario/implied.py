"""The defaults that depend on other keys, which are filled in before the tables are read."""

import math
import re
from typing import Any

from ..units import tidy
from .member_tables import ANYWHERE

_ZERO = re.compile(r"\s*0+(\.0*)?([eE][-+]?\d+)?(\s*[a-zµ]+\^?[2²]\s*/\s*[a-z]+)?\s*")


def probability_of(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def with_implied(document: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults that depend on other keys. Changes and returns `document`."""
    concrete, exposure, bars = (document.get(name) for name in ("concrete", "exposure", "bars"))
    seasons = isinstance(exposure, dict) and "temperature" in exposure
    if isinstance(exposure, dict) and not isinstance(exposure.get("temperature", []), list):
        exposure["temperature"] = [exposure["temperature"]]
    analysis = document.get("analysis")
    target = str(analysis.get("target_probability")) if isinstance(analysis, dict) else ""
    if in_percent := re.fullmatch(r"\s*(\d+\.?\d*(?:e-\d+)?)\s*%\s*", target):
        document["analysis"]["target_probability"] = tidy(float(in_percent[1]) / 100)
    if isinstance(analysis, dict) and isinstance(beta := analysis.get("target_beta"), int | float):
        analysis.setdefault("target_probability", probability_of(min(max(beta, -6), 8)))
    if isinstance(concrete, dict) and "mix" in concrete:
        concrete.setdefault("reference_age", "1 month")
        concrete.setdefault("ageing_stops", "25 year")
        if seasons:
            concrete.setdefault("temperature_sensitivity", f"{35000 / 8.314} K")
    elif isinstance(concrete, dict):
        concrete.setdefault("ageing", 0)
    test = concrete.get("test") if isinstance(concrete, dict) else None
    if isinstance(test, dict) and "charge" in test:
        test.setdefault("diameter", "95 mm")
    for bar in bars.values() if isinstance(bars, dict) else ():
        if isinstance(bar, dict) and "holidays" in bar:
            bar.setdefault("holiday_offset", dict(ANYWHERE))
    overlays = document.get("overlays")
    for overlay in overlays.values() if isinstance(overlays, dict) else ():
        is_deep = isinstance(overlay, dict) and "below_bar" in overlay
        if is_deep and re.fullmatch(r"\s*0+(\.0*)?\s*[a-z]*\s*", str(overlay.get("thickness"))):
            del overlay["thickness"]
    mesh = document.get("mesh")
    materials = document.get("materials")
    if isinstance(mesh, dict) and isinstance(groups := mesh.get("groups"), dict):
        groups |= {name: [own] for name, own in groups.items() if not isinstance(own, list)}
    for material in materials.values() if isinstance(materials, dict) else ():
        if isinstance(material, dict) and _ZERO.fullmatch(str(material.get("diffusion"))):
            del material["diffusion"]
            material.setdefault("impermeable", True)
        elif isinstance(material, dict) and "diffusion" in material:
            material.setdefault("ageing", 0)
    return document
