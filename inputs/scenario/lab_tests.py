"""The rules of [concrete.test], and its age as the concrete's reference age."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...common.errors import InputError
from .context import TEST_RESULTS
from .distributions import Distribution
from .documents import Document, show, table_in
from .inputs import Context, Input, read_input
from .member_tables import ConcreteTable
from .quantities import REFERENCE_AGE
from .refusals import needs, stands_in

TEST_AGE = "concrete.test.age"


def with_test_age(document: Document, context: Context) -> Context:
    """Make a test's age the reference age of `document`, and tell the readers of its data files."""
    concrete = table_in(document, "concrete")
    test = table_in(concrete, "test")
    stated = _age(concrete, "reference_age", context)
    tested = _age(test, "age", context)
    if "age" in test:
        link = {"same_as": TEST_AGE}
        if concrete.get("reference_age", link) != link and tested and not _same(stated, tested):
            raise InputError(
                f"{TEST_AGE} = {show(test['age'])} contradicts concrete.reference_age = "
                f"{show(concrete['reference_age'])}. A test's age is the reference age, so remove "
                "concrete.reference_age."
            )
        concrete["reference_age"] = link
    age = tested or stated
    if age is None:
        age = _age({"age": ConcreteTable.model_fields["reference_age"].default}, "age", context)
    if isinstance(age, Distribution):
        age = age.typical()
    key = TEST_AGE if test else "concrete.reference_age"
    age = age if isinstance(age, float) else None
    return replace(context, reference_age=age, age_key=key, dated_files=_dated_files(document))


def _dated_files(document: Document) -> tuple[Any, ...]:
    """The files of test results whose age matters: their concrete ages, or states a test's age."""
    concrete = table_in(document, "concrete")
    test = table_in(concrete, "test")
    others = (*table_in(document, "overlays").values(), *table_in(document, "materials").values())
    aged = [each for each in (concrete, *others) if isinstance(each, dict) and each.get("ageing")]
    aged += [test] if concrete.get("ageing") or "age" in test else []
    return tuple(table_in(each, name).get("file") for each in aged for name in TEST_RESULTS)


def _age(table: Mapping[str, Any], name: str, context: Context) -> Input | None:
    """An age in a table, or None if it is absent or wrong. The schema says what is wrong."""
    try:
        return read_input(table.get(name), REFERENCE_AGE, context)
    except ValueError:
        return None


def _same(first: Input | None, second: Input) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-3)
    return first == second


def check(concrete: ConcreteTable) -> None:
    if (test := concrete.test) is None:
        return
    for other in ("diffusion", "mix"):
        if getattr(concrete, other) is not None:
            raise stands_in("concrete.test", f"concrete.{other}")
    results = ("migration", "charge", "resistivity")
    given = [f"concrete.test.{name}" for name in results if getattr(test, name) is not None]
    if len(given) != 1:
        raise InputError(
            'concrete.test needs one result: migration = "6e-12 m^2/s", charge = "2000 coulomb" or '
            'resistivity = "10 kohm cm".' + (f" It has {' and '.join(given)}." if given else "")
        )
    if test.diameter is not None and test.charge is None:
        raise InputError(
            f"concrete.test.diameter belongs to a charge, and {given[0]} needs none. Remove it."
        )
    if test.migration is None and test.pore_solution is None:
        raise needs(given[0], "concrete.test.pore_solution", '"0.1 ohm m"')
    if test.migration is not None and test.pore_solution is not None:
        raise InputError(
            "concrete.test.pore_solution belongs to a charge or a resistivity, and "
            "concrete.test.migration needs none. Remove it."
        )
