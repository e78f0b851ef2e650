"""Truncating each input to its physical range, and to the limits that other inputs set for it."""

import math
from collections.abc import Mapping

from ...common.errors import InputError
from ..chloride import CHLORIDE, ChlorideUnit
from . import histories, life_checks, member_checks, points
from .correlation import copula
from .distributions import Distribution
from .doubts import of_values
from .inputs import Input, Quantity, SameAs
from .posterior_table import check_posterior
from .ranges import Ranges
from .refusals import not_modelled
from .schema import ScenarioTables

FASTEST_DIFFUSION = 1e-6  # m²/s
MAX_FEATURES = 200  # cracks, or defects, along a length that has both
#: The prefixes of the keys that may be random fields, by the model's symbol that they vary.
FIELD_KEYS = {
    "diffusion": ("concrete.diffusion", "concrete.factors."),
    "surface": ("exposure.surface_chloride", "exposure.factors."),
    "parameters": ("parameters.",),
}
#: The most squares of one correlation length in a member's section, and lengths along a side.
MOST_SQUARES = 4000
MOST_ALONG = 1000


def check_inputs(
    written: Mapping[str, Input], quantities: Mapping[str, Quantity], tables: ScenarioTables
) -> tuple[dict[str, Input], list[str]]:
    """The inputs with links resolved and distributions truncated to range, and any warnings."""
    ranges = Ranges(written, quantities)
    for key, quantity in quantities.items():
        ranges.truncate(key, quantity.low, quantity.high, quantity.describe_range())
        ranges.limit(key, -math.inf, quantity.limit, f"at most {quantity.show(quantity.limit)}")
    fit_together(ranges, tables)
    histories.check_level(ranges, tables)
    _check_fields(ranges, tables)
    correlated, _ = copula(tables.correlation, ranges.inputs)
    if tables.posterior:
        model = tables.model.name if tables.model else ""
        check_posterior(tables.posterior, written, correlated, model)
    return ranges.inputs, [*ranges.warnings, *of_values(ranges, tables)]


def fit_together(ranges: Ranges, tables: ScenarioTables) -> None:
    """Apply the limits that one input sets for another, such as the thickness for the cover."""
    samples = tables.analysis.samples
    member_checks.fit_dimensions(ranges, tables)
    points.check_ages(ranges, tables)
    life_checks.fit_removal(ranges, tables)
    by_density = "cracks.density" in ranges.inputs
    if tables.cracks and tables.cracks.model == "strip":
        if by_density:
            most = 0.5 / max(ranges.quantile("cracks.width", 1 - 1e-9), 1e-9)
            ranges.limit("cracks.density", 0.0, most, f"at most {most:g} /m, for so wide a crack")
        else:
            ranges.order("cracks.width", "cracks.spacing", "is wider than the spacing", samples)
    if tables.cracks and tables.membrane:
        least = ranges.quantile("deck.length", 0.999) / MAX_FEATURES
        for key in ranges.inputs.keys() & {"cracks.spacing", "membrane.defect_spacing"}:
            ranges.limit(key, least, math.inf, f"at least deck.length/{MAX_FEATURES} = {least:g} m")
        if by_density:
            ranges.limit("cracks.density", 0.0, 1 / least, f"at most {MAX_FEATURES}/deck.length")
    if tables.overlays and tables.exposure.convection_zone is not None:
        problem = "reaches the bar, which is not modelled with [overlays]"
        for key in dict.fromkeys(tables.cover_keys.values()):
            ranges.order("exposure.convection_zone", key, problem, samples)


def check_physical(
    inputs: Mapping[str, Input], quantities: Mapping[str, Quantity], unit: str
) -> None:
    """Refuse a value that no structure can have. A distribution's tail may reach past it."""
    chloride = ChlorideUnit.parse(unit)
    for key, value in inputs.items():
        if key.startswith(("parameters.", "series.")):
            continue
        if isinstance(value, SameAs) or quantities[key].unit not in (CHLORIDE, "m^2/s"):
            continue
        high = value
        if isinstance(value, Distribution):
            high = float(value.quantile(1 - 1e-12)) if value.values else value.typical()
        assert isinstance(high, float)
        if quantities[key].unit == CHLORIDE and chloride and high > chloride.most:
            raise InputError(
                f"{key}: {chloride.impossible(high)} Check its unit, and concentration_unit."
            )
        # A typed coefficient may be a limiting case, and only gets a warning.
        measured = isinstance(value, Distribution) and (value.values or value.counts)
        if quantities[key].unit != CHLORIDE and measured and high > FASTEST_DIFFUSION:
            raise InputError(
                f"{key}: {high:.3g} m^2/s cannot be physical: chloride diffuses at 2e-9 m^2/s in "
                "open water. Check its unit and its power of ten."
            )


def _check_fields(ranges: Ranges, tables: ScenarioTables) -> None:
    linked = {each.key for each in ranges.inputs.values() if isinstance(each, SameAs)}
    correlated = {key for pair in tables.correlation for key in pair.between}
    for key, law in ranges.inputs.items():
        if not (isinstance(law, Distribution) and (length := law.correlation_length)):
            continue
        others = {
            'scope = "structure"': law.scope != "spot",
            "same_as": key in linked,
            "[[correlation]]": key in correlated,
            "deck.bar_obstructs": tables.deck and tables.deck.bar_obstructs,
            "[present_profile]": tables.present_profile,
            "[[cores]]": tables.cores,
        }
        if not key.startswith(sum(FIELD_KEYS.values(), ())):
            raise InputError(
                f"{key} cannot have a correlation_length. That is for the diffusion, the surface "
                "chloride, their factors and [parameters]."
            )
        for other in (name for name, is_given in others.items() if is_given):
            raise not_modelled(f"{key}.correlation_length", other)
        if length < (least := _least_length(ranges)):
            raise InputError(
                f"{key}.correlation_length = {length:g} m needs more cells than the mesh can "
                f"afford. Use {least:.2g} m or more, or a smaller member."
            )


def _least_length(ranges: Ranges) -> float:
    """The shortest correlation length that can be meshed, or 0 for a user's own mesh."""
    sides = ("deck.length", "deck.thickness", "column.width", "column.depth", "column.diameter")
    sizes = [ranges.quantile(key, 0.999) for key in sides if key in ranges.inputs] or [0.0]
    return max(math.sqrt(sizes[0] * sizes[-1] / MOST_SQUARES), max(sizes) / MOST_ALONG)
