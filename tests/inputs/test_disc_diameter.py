"""A charge by ASTM C1202 refers to a disc of 95 mm, and an older result to one of 100 mm."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import datasets

import chlordeck
from chlordeck.sampling.store.older_scenarios import stored_document
from chlordeck.sampling.store.reader import open_results

TESTS = Path(__file__).parents[1]
DECK = TESTS / "faults/numbers/charge.toml"
#: Written from DECK by release 132c6b7.
OLDER = TESTS / "results/format-2-charge.h5"
AGES = "bars/black/initiation_year"


def test_the_older_lives_are_longer_by_the_ratio_of_the_areas(tmp_path):
    chlordeck.run(DECK, tmp_path / "new.h5", ranks=1)
    ratio = datasets(OLDER)[AGES] / datasets(tmp_path / "new.h5")[AGES]
    assert ratio == pytest.approx(1.108, abs=5e-4)


def test_an_older_result_keeps_its_disc_and_is_never_mixed_with_the_new_one(tmp_path):
    path = Path(shutil.copy(OLDER, tmp_path))
    with open_results(path) as results:
        assert results.cases[0].scenario.inputs["concrete.test.diameter"] == 0.1
    with pytest.raises(chlordeck.InputError, match=r"concrete\.test\.diameter: was .0\.1 m"):
        chlordeck.run(DECK, path, samples=8, ranks=1, resume=True)
    as_before = chlordeck.load_scenario(DECK, {"concrete.test.diameter": "100 mm"})
    chlordeck.run(as_before, path, samples=8, ranks=1, resume=True)
    chlordeck.run(as_before, tmp_path / "new.h5", samples=8, ranks=1)
    assert np.allclose(datasets(path)[AGES], datasets(tmp_path / "new.h5")[AGES], rtol=1e-12)


def test_a_charge_of_a_replacement_alone_is_stored_with_its_disc():
    test = {"charge": "900 coulomb", "pore_solution": "0.1 ohm m"}
    changes = {"concrete": {"diffusion": "1e-12 m^2/s"}, "analysis.solver": "fem"}
    changes["replacement"] = {"age": "30 year", "concrete": {"diffusion": "none", "test": test}}
    text = chlordeck.load_scenario(DECK, changes).to_toml()
    older = "\n".join(line for line in text.splitlines() if "diameter" not in line)
    found = [stored_document(each)["replacement"]["concrete"]["test"] for each in (text, older)]
    assert [each["diameter"] for each in found] == ["0.095 m", "100 mm"]


def test_a_diameter_beside_a_resistivity_is_refused():
    test = {"resistivity": "10 kohm cm", "pore_solution": "0.1 ohm m", "diameter": "100 mm"}
    with pytest.raises(chlordeck.InputError, match="diameter belongs to a charge"):
        chlordeck.load_scenario(DECK, {"concrete.test": test})
