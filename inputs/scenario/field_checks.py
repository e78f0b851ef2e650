"""The rules for inputs that are random fields."""

import math
from collections.abc import Mapping

from ...common.errors import InputError
from .distributions import Distribution
from .inputs import Input, SameAs
from .ranges import Ranges
from .refusals import not_modelled
from .schema import ScenarioTables

#: The prefixes of the keys that may be random fields, by the model's symbol that they vary.
FIELD_KEYS = {
    "diffusion": ("concrete.diffusion", "concrete.factors."),
    "surface": ("exposure.surface_chloride", "exposure.factors."),
    "parameters": ("parameters.",),
}
#: The most squares of one correlation length in a member's section, and lengths along a side.
MOST_SQUARES = 4000
MOST_ALONG = 1000


def fields_among(inputs: Mapping[str, Input]) -> dict[str, Distribution]:
    return {
        key: law
        for key, law in inputs.items()
        if isinstance(law, Distribution) and law.correlation_length
    }


def check_fields(ranges: Ranges, tables: ScenarioTables) -> None:
    linked = {each.key for each in ranges.inputs.values() if isinstance(each, SameAs)}
    correlated = {key for pair in tables.correlation for key in pair.between}
    for key, law in fields_among(ranges.inputs).items():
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
        if (length := law.correlation_length or 0.0) < (least := _least_length(ranges)):
            raise InputError(
                f"{key}.correlation_length = {length:g} m needs more cells than the mesh can "
                f"afford. Use {least:.2g} m or more, or a smaller member."
            )


def _least_length(ranges: Ranges) -> float:
    """The shortest correlation length that can be meshed, or 0 for a user's own mesh."""
    sides = ("deck.length", "deck.thickness", "column.width", "column.depth", "column.diameter")
    sizes = [ranges.quantile(key, 0.999) for key in sides if key in ranges.inputs] or [0.0]
    return max(math.sqrt(sizes[0] * sizes[-1] / MOST_SQUARES), max(sizes) / MOST_ALONG)
