"""What bears on a result is on its page, and messages leave the user's own text alone."""

import html
import shutil
from pathlib import Path

import pytest
from conftest import deck

import chlordeck

FAULTS = Path(__file__).parents[1] / "faults"
QUICK = {"samples": 64, "ranks": 1}
SITE = {"dist": "lognormal", "mean": 1, "cov": 0.4, "scope": "structure"}


def page_of(path):
    return html.unescape(chlordeck.report(path).page.read_text("utf-8"))


@pytest.mark.slow
def test_a_comparison_says_that_it_ignored_the_survey_and_ties_equal_lives(tmp_path):
    files = [FAULTS / f"decisions/{name}.toml" for name in ("patch", "overlay38", "overlay48")]
    result = chlordeck.compare(files, tmp_path / "c.h5", **QUICK)
    assert [option.rank_by_life for option in result.ranking] == [1, 1, 1]
    assert "lasts longest" not in result.recommendation
    assert "ignores the surveys" in result.recommendation
    assert "[[surveys]] were not used" in page_of(tmp_path / "c.h5")


COMMANDS = {
    "run": lambda scenario, path: chlordeck.run(scenario, path, **QUICK),
    "sweep": lambda scenario, path: chlordeck.sweep(
        scenario, path, vary={"exposure.surface_chloride": [1, 2]}, **QUICK
    ),
    "sensitivity": lambda scenario, path: chlordeck.sensitivity(scenario, path, **QUICK),
    "compare": lambda scenario, path: chlordeck.compare([scenario, scenario], path, **QUICK),
    "assess": lambda scenario, path: chlordeck.assess(scenario, path, structures=256, **QUICK),
}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_warning_about_a_file_reaches_the_report_without_that_file(command, tmp_path):
    for name in ("hidden.toml", "hidden_rows.xlsx"):
        shutil.copy(FAULTS / "files" / name, tmp_path)
    scenario = chlordeck.load_scenario(tmp_path / "hidden.toml", {"concrete.factors.site": SITE})
    COMMANDS[command](scenario, tmp_path / "r.h5")
    (tmp_path / "hidden_rows.xlsx").unlink()
    assert "has hidden rows" in page_of(tmp_path / "r.h5")


PROFILE = "Depth (mm),Cl (% concrete)\n5,0.26\n15,0.19\n25,0.12\n35,0.07\n45,0.035\n55,0.015\n"


def test_a_fits_page_has_the_readers_warnings(tmp_path):
    (tmp_path / "p.csv").write_text(PROFILE)
    result = chlordeck.fit(tmp_path / "p.csv", "10 year", keep_rows=[3], output=tmp_path / "fit")
    assert "no such row is in doubt" in result.page.read_text("utf-8")


@pytest.mark.parametrize("threshold", [0.05, "0.05", "0.05 % concrete", "500 ppm concrete"])
def test_a_fits_threshold_may_have_a_unit(threshold, tmp_path):
    (tmp_path / "p.csv").write_text(PROFILE)
    result = chlordeck.fit(
        tmp_path / "p.csv", "10 year", threshold=threshold, output=tmp_path / "f"
    )
    written = chlordeck.load_scenario(result.scenarios[0]).inputs
    (value,) = (value for key, value in written.items() if key.endswith(".threshold"))
    assert value == pytest.approx(0.05)


def test_a_threshold_of_another_basis_is_refused(tmp_path):
    (tmp_path / "p.csv").write_text(PROFILE)
    with pytest.raises(chlordeck.InputError, match="does not convert to the file's % concrete"):
        chlordeck.fit(tmp_path / "p.csv", "10 year", threshold="0.4 % binder")


@pytest.mark.parametrize("name", ["deck -o old", "a --force b", "x -n 3"])
def test_a_path_that_looks_like_an_option_stays_as_it_is(name, tmp_path):
    (tmp_path / name).mkdir()
    (tmp_path / name / "r.h5").write_text("taken")
    with pytest.raises(chlordeck.InputError) as refusal:
        chlordeck.run("thesis-1d", tmp_path / name / "r.h5", **QUICK)
    assert f"/{name}/r.h5" in str(refusal.value) and "force=True" in str(refusal.value)
    with pytest.raises(chlordeck.InputError, match=f"{name}.csv"):
        deck("boundary-nominal", {"deck.cover": {"dist": "data", "file": f"{name}.csv"}})


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("column-round", {"exposure.convection_zone": 0.9}),
        ("column-round", {"column.cover": 0.9}),
        ("overlay", {"exposure.convection_zone": 0.2}),
        ("boundary-nominal", {"deck.cover": 0.5}),
    ],
)
def test_evaluate_refuses_the_row_that_a_file_would_be_refused_for(name, inputs):
    scenario = deck(name, {"exposure.convection_zone": "1 mm"})
    ((key, value),) = inputs.items()
    with pytest.raises(chlordeck.InputError):
        scenario.with_changes({key: f"{value} m"})
    with pytest.raises(chlordeck.InputError, match="In row 1"):
        chlordeck.evaluate(scenario, {key: [scenario.nominal()[key][0], value]})


def test_evaluate_warns_as_a_file_does(caplog):
    chlordeck.evaluate(deck("overlay"), {"overlays.first.milling": [0.01, 0.2]})
    assert "milling = 200 mm goes past the bar" in caplog.text


def test_evaluate_keeps_to_the_limit_of_cracks_under_a_membrane():
    with pytest.raises(chlordeck.InputError, match=r"In row 1, cracks.spacing.*deck.length/200"):
        chlordeck.evaluate("konecny2017-membrane-nominal", {"cracks.spacing": [0.5, 0.001]})


def test_python_is_warned_of_what_a_copy_or_an_idle_input_brings(caplog):
    scenario = deck("boundary-nominal", {"concrete.ageing": None})
    chlordeck.run(scenario.scaled("concrete.diffusion", 1000), **QUICK)
    chlordeck.evaluate(scenario, {"concrete.reference_age": [0.1, 0.2]})
    assert caplog.text.count("far outside concrete's range") == 1
    assert "concrete.reference_age has no effect" in caplog.text


def test_a_name_that_looks_like_an_option_stays_as_it_is(tmp_path):
    (tmp_path / "p.csv").write_text(PROFILE)
    with pytest.raises(chlordeck.InputError, match="no column --sheet all"):
        chlordeck.fit(tmp_path / "p.csv", "10 year", columns=["--sheet all"])
    with pytest.raises(chlordeck.InputError, match="no bar --life"):
        chlordeck.design("thesis", "deck.cover", bar="--life")


@pytest.mark.slow
def test_what_is_found_after_the_solves_is_on_the_page_too(tmp_path):
    chlordeck.run("thesis-1d", tmp_path / "r.h5", precision=0.001, **QUICK)
    assert "After 64 samples the widest interval" in page_of(tmp_path / "r.h5")
    chlordeck.sweep("thesis-1d", tmp_path / "s.h5", vary={"deck.length": ["1 m", "2 m"]}, **QUICK)
    assert "Varying deck.length changed no result" in page_of(tmp_path / "s.h5")
