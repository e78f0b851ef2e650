"""The scenario in a result file, with the values that it was solved with but does not state."""

from collections.abc import Iterator
from typing import Any

from ...inputs.scenario import documents


def stored_document(text: str) -> dict[str, Any]:
    """A stored scenario's document, with the 100 mm disc of a charge that states none."""
    document = documents.parse(text)
    tests = list(_lab_tests(document))
    if not any("diameter" in test for test in tests):
        for test in (test for test in tests if "charge" in test):
            test["diameter"] = documents.REMOVE if test["charge"] == documents.REMOVE else "100 mm"
    return document


def _lab_tests(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Each table `concrete.test`, also in a zone, an option or a replacement."""
    for name, inner in table.items():
        if isinstance(inner, dict):
            if name == "concrete" and isinstance(inner.get("test"), dict):
                yield inner["test"]
            yield from _lab_tests(inner)
