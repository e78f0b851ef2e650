"""Files in the forms that labs use, with answers from SciPy."""

import json
from pathlib import Path

import pytest
from conftest import deck
from questions import offered

import chlordeck

FIELD = Path(__file__).parents[1] / "field"
EXPECTED = json.loads((FIELD / "expected.json").read_text())
#: The files that can be read in two ways: each with the answer to its question.
QUESTIONS = {
    "total-and-free.csv": "--role 'Total Cl=chloride'",
    "sampling-dates.xlsx": "--role 'Sampling date=label'",
}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "profiles" in EXPECTED[name]])
def test_profiles_are_fitted_right(name):
    expected = EXPECTED[name]
    answer = {}
    if name in QUESTIONS:
        assert expected["may_ask"]
        answer = offered(QUESTIONS[name], lambda: chlordeck.fit(FIELD / name, expected.get("age")))
    result = chlordeck.fit(FIELD / name, expected.get("age"), **answer)
    ours = sorted((found.surface_chloride, found.diffusion_m2_s) for found in result.profiles)
    assert len(ours) == len(expected["profiles"])
    for found, right in zip(ours, sorted(expected["profiles"]), strict=True):
        assert found == pytest.approx(right, rel=1e-3, abs=0)
    assert result.concentration_unit == expected.get("unit", result.concentration_unit)
    assert result.concentration_unit != expected.get("never_unit", "")


@pytest.mark.parametrize("name", [name for name in EXPECTED if "mean" in EXPECTED[name]])
def test_distribution_has_the_right_mean(name):
    expected = EXPECTED[name]
    changes = {expected["key"]: expected["input"] | {"file": str(FIELD / name)}}
    law = deck("strip-aged", changes | expected.get("changes", {})).inputs[expected["key"]]
    assert law.expectation() == pytest.approx(expected["mean"], rel=1e-3, abs=0)


def test_layer_that_excel_made_a_date_is_named_as_such():
    with pytest.raises(
        chlordeck.InputError, match=r'row 3: .*Excel turns a layer such as "5-10" into a date'
    ):
        chlordeck.fit(FIELD / "layers-as-dates.xlsx", "20 year")
