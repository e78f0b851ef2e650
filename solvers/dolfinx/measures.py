"""The measures that a model's terms are multiplied by, each with its tag."""

import math
from collections.abc import Mapping
from typing import Any

from ...physics.model import EXPOSED, Subdomain
from .elements import DEGREE, ufl

#: Far from any tag that a user might try on `s.dx`.
_FIRST_TAG = 1_000_000


class Measures:
    """The measures on one mesh. A part of the member gets its tag when a model first names it."""

    def __init__(self, mesh: Any, rule: Mapping[str, Any]) -> None:
        """Make the measures, with a `rule` of quadrature."""
        self._mesh = mesh
        self._rule = dict(rule)
        self.tags: dict[Subdomain, int] = {}
        #: The model's symbols that are measures, by name.
        self.symbols = {
            "dx": ufl.Measure("dx", mesh, metadata=self._rule),
            "exposed": self._of(Subdomain("face", EXPOSED)),
            "face": lambda name: self._of(Subdomain("face", str(name))),
            "region": lambda name: self._of(Subdomain("region", str(name))),
            "steel": lambda name="": self._of(Subdomain("steel", str(name))),
        }

    def _of(self, part: Subdomain) -> Any:
        tag = self.tags.setdefault(part, _FIRST_TAG + len(self.tags))
        return ufl.Measure(_kind(part), self._mesh, tag, metadata=self._rule)

    def part_of(self, integral: Any) -> Subdomain | None:
        """The part that a term is integrated over. It is None for `s.dx`, and for no symbol."""
        for part, tag in self.tags.items():
            is_cells = integral.integral_type() == "cell"
            if integral.subdomain_id() == tag and is_cells == (part.kind == "region"):
                return part
        return None

    def rule_for(self, integral: Any) -> dict[str, Any]:
        """A term's own rule of quadrature, or the usual one if that has too few points."""
        return dict(self._rule if has_too_few_points(integral) else integral.metadata())

    def is_symbol(self, integral: Any) -> bool:
        """Whether a term's measure is one of the model's symbols."""
        is_whole = (integral.integral_type(), integral.subdomain_id()) == ("cell", "everywhere")
        return is_whole or self.part_of(integral) is not None


def has_too_few_points(integral: Any) -> bool:
    """Whether a term's own rule of quadrature has too few points for quadratic elements.

    Such a rule misses some of their shapes, which then grow freely. On a deck's long cells, it also
    sends a uniform source to only some of the nodes. Finer cells cure neither.
    """
    rule = integral.metadata()
    scheme = rule.get("quadrature_rule")
    if scheme == "custom":
        points = rule["quadrature_points"]
        return len(points) < math.comb(len(points[0]) + DEGREE, DEGREE)
    least = DEGREE if scheme == "GLL" else 2 * DEGREE  # either has three points on a line
    return scheme == "vertex" or rule.get("quadrature_degree", least) in range(least)


def _kind(part: Subdomain) -> str:
    return "dx" if part.kind == "region" else "ds"
