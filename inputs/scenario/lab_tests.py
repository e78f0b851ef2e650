"""The rules of [concrete.test], which gives the diffusion from an electrical test."""

from collections.abc import Iterator

from ...common.errors import InputError
from .member_tables import ConcreteTable
from .ranges import Ranges
from .refusals import stands_in
from .schema import ScenarioTables

#: The usual range of each key, in the inner unit and in words.
_USUAL = {
    "concrete.test.charge": (50.0, 15_000.0, "50 to 15,000 coulomb"),
    "concrete.test.resistivity": (15.0, 4000.0, "1.5 to 400 kohm cm"),
    "concrete.test.pore_solution": (0.02, 1.0, "0.02 to 1 ohm m"),
}
HEATING_CHARGE = 4000.0  # coulomb


def check(concrete: ConcreteTable) -> None:
    if (test := concrete.test) is None:
        return
    for other in ("diffusion", "mix"):
        if getattr(concrete, other) is not None:
            raise stands_in("concrete.test", f"concrete.{other}")
    if (test.charge is None) == (test.resistivity is None):
        raise InputError(
            'concrete.test needs one result: charge = "2000 coulomb", or else resistivity = '
            '"10 kohm cm".'
        )
    if test.diameter is not None and test.charge is None:
        raise InputError(
            "concrete.test.diameter belongs to a charge, and concrete.test.resistivity needs none. "
            "Remove it."
        )


def doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    for key in (key for key in _USUAL if key in ranges.inputs):
        (low, high, usual) = _USUAL[key]
        median = ranges.quantile(key, 0.5)
        if not low <= median <= high:
            yield f"{key} is far outside the usual {usual}. Check its unit."
        elif key.endswith("charge") and median > HEATING_CHARGE:
            yield (
                f"A charge above {HEATING_CHARGE:,.0f} coulomb has heated the specimen, so the "
                "diffusion that follows from it is too high. A resistivity avoids that."
            )
    if tables.concrete.test and tables.concrete.binding:
        yield (
            "[concrete.test] gives the coefficient of the whole concrete, and [concrete.binding] "
            "takes it for that in the pores, which makes the life too long. Multiply it by "
            "1/porosity under [concrete.factors]."
        )
