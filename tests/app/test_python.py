"""The product from Python: dicts, arrays, tables, plots, `evaluate`, `sensitivity` and the docs."""

import gc
import json
import pickle
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_same_results, datasets, deck
from matplotlib.figure import Figure
from scipy import special, stats
from series import YEAR

import chlordeck
from chlordeck.analysis.statistics import indices

ROOT = Path(__file__).parents[2]
SOUND = {
    "title": "A <b>deck</b> for $5",
    "deck": {"thickness": "300 mm", "cover": {"dist": "normal", "mean": 50, "sd": 8, "unit": "mm"}},
    "concrete.diffusion": "2e-12 m^2/s",
    "exposure": {"surface_chloride": np.float64(0.6), "build_up": None},
    "bars": {
        "z": {"threshold": {"dist": "uniform", "min": 0.2, "max": 0.4}, "propagation": "5 year"},
        "a": {"threshold": {"same_as": "bars.z.threshold"}},
    },
    "analysis": {"solver": "analytic", "samples": 200},
}


@pytest.mark.slow
def test_a_dict_runs_without_a_file_and_gives_its_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = chlordeck.run(SOUND)
    assert not list(tmp_path.iterdir())
    stored, table, cube = (
        datasets(result.file),
        result.samples_to_pandas(),
        result.samples_to_xarray(),
    )
    assert (table["deck.cover"] == stored["inputs/deck.cover"]).all()
    assert (table["z.initiation_year"] <= 50).mean() == result.to_pandas().loc[("z", 50), "pf"]
    exact = 0.6 * special.erfc(table["deck.cover"] / 2 / np.sqrt(2e-12 * YEAR * 40))
    assert cube.concentration.sel(bar="a", year=40).values == pytest.approx(exact.values)
    assert np.isnan(cube.damage_year.sel(bar="a")).all()
    curves = result.to_xarray()
    assert (
        list(curves.bar) == ["z", "a"] and (curves.damage_pf[0] == result.bars["z"].damage.pf).all()
    )
    assert chlordeck.report(result).page.parent == Path("a-b-deck-b-for-5-report")
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict()))
    file = result.file
    del result
    gc.collect()
    assert not file.parent.exists()


def test_a_result_whose_file_was_replaced_gives_no_other_samples(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    first = chlordeck.run(SOUND, "~/r.h5")
    assert first.file == tmp_path / "r.h5" and chlordeck.read_result("~/r.h5").samples == 200
    with pytest.raises(chlordeck.InputError, match="with force=True, continue it with resume=True"):
        chlordeck.run(SOUND, "~/r.h5")
    chlordeck.run(SOUND, "~/r.h5", seed=2, force=True)
    for use in (first.samples_to_pandas, lambda: chlordeck.report(first)):
        with pytest.raises(chlordeck.InputError, match="has been replaced"):
            use()


def test_every_result_is_a_short_table_has_frames_and_plots(monkeypatch):
    site = {
        "concrete.factors.site": {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}
    }
    swept = chlordeck.sweep(
        SOUND, vary={"deck.cover.mean": [40, 60], "analysis.step": ["5 year", "50 year"]}
    )
    results = [
        chlordeck.run(SOUND),
        swept,
        chlordeck.compare([SOUND, SOUND | {"concrete.diffusion": "1e-12 m^2/s"}]),
        chlordeck.solve(SOUND),
        chlordeck.evaluate(SOUND, {"deck.cover": [0.04, 0.05]}),
        chlordeck.sensitivity(SOUND, samples=64),
        chlordeck.assess(SOUND | site, samples=64, structures=256),
    ]
    for result in results:
        assert len(repr(result)) < 1200 and "<b>deck" not in result._repr_html_()
        ax = Figure().subplots()
        assert result.plot(ax) is ax and ax.lines and ax.get_xlabel()
        assert len(result.to_pandas()) and "year" in result.to_xarray().dims
    assert len(repr(results[0].bars["z"])) < 1200
    covers = swept.samples_to_xarray()["deck.cover"]
    assert (covers[2] - covers[0]).values == pytest.approx(0.02, abs=1e-6)
    assert (swept.cases[2].result.samples_to_pandas()["deck.cover"] == covers[2].values).all()
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(chlordeck.SetupError, match="pip install xarray"):
        swept.to_xarray()


def test_fit_takes_arrays_and_frames():
    depths = np.array([5, 12.5, 20, 30, 45])
    chloride = np.outer([1.2, 2.0], special.erfc(depths / 2e3 / np.sqrt(1e-12 * YEAR * 10)))
    frame = pd.DataFrame(
        {"A (% binder)": chloride[0], "B (% binder)": chloride[1]},
        pd.Index(depths, name="Depth (mm)"),
    )
    for given in (
        {"depths": depths, "chloride": chloride, "depth_unit": "mm"},
        {
            "depths": [f"{x / 10} cm" for x in depths],
            "chloride": {"A": chloride[0], "B": list(chloride[1])},
        },
        {"file": frame},
    ):
        found = chlordeck.fit(age="10 year", **given).profiles
        assert [(p.surface_chloride, p.diffusion_m2_s * 1e12) for p in found] == [
            pytest.approx((1.2, 1)),
            pytest.approx((2, 1)),
        ]
    for given, words in (({}, 'depth_unit="mm"'), ({"chloride": [1, 2]}, "one value for each")):
        with pytest.raises(chlordeck.InputError, match=words):
            chlordeck.fit(age="10 year", **{"depths": depths, "chloride": chloride[0]} | given)


@pytest.mark.parametrize("name", ["thesis", "thesis-nominal", "option-overlay"])
def test_evaluate_gives_a_runs_own_samples_again(name):
    scenario = chlordeck.load_scenario(
        name, {"bars.black.threshold": {"dist": "uniform", "min": 0.1, "max": 0.4}}
    )
    run = chlordeck.run(scenario, samples=9, ranks=1)
    cube = run.samples_to_xarray()
    found = chlordeck.evaluate(scenario, run.samples_to_pandas()[list(scenario.random)])
    for bar, ours in found.bars.items():
        assert (ours.concentration == cube.concentration.sel(bar=bar).values).all()
        assert (
            ours.uncracked.initiation_year == cube.uncracked_initiation_year.sel(bar=bar).values
        ).all()


def test_evaluate_varies_what_the_scenario_holds_fixed():
    covers, sound = np.array([0.03, 0.06]), deck("boundary-nominal", {"cracks": None})
    found = chlordeck.evaluate(sound, {"deck.cover": covers, "concrete.diffusion": 1e-12})
    exact = 0.6 * special.erfc(covers[:, None] / 2 / np.sqrt(1e-12 * YEAR * found.times_year))
    assert found.bars["black"].concentration == pytest.approx(exact, abs=0.001)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"deck.cover": [0.05, 50]}, "row 1, deck.cover = 50 m is not below deck.thickness"),
        ({"deck.cover": [0.05, np.nan]}, "row 1"),
        ({"deck.cover": ["50 mm"]}, "plain, in m"),
        ({"deck.covr": [0.05]}, "Did you mean deck.cover"),
        ({"concrete.diffusion": [2.0]}, "outside the range"),
        ({"deck.cover": [0.05, 0.06], "bars.z.threshold": [1, 2, 3]}, "one length"),
    ],
)
def test_evaluate_refuses_what_a_scenario_would(inputs, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.evaluate(SOUND, inputs)


def lognormal(sigma, median, **unit):
    return {
        "dist": "lognormal",
        "mean": median * np.exp(sigma**2 / 2),
        "cov": np.expm1(sigma**2) ** 0.5,
        **unit,
    }


def test_sobol_indices_of_a_lognormal_deck_are_those_of_a_normal_threshold():
    """It corrodes if ln D − 2·ln cover is above a level, and that sum is normal."""
    changes = {
        "deck.cover": lognormal(0.2, 0.05, unit="m"),
        "concrete.diffusion": lognormal(0.3, 2e-12, unit="m^2/s"),
        "bars": {"b": {"threshold": 0.3, "propagation": lognormal(0.5, 5, unit="year")}},
    }
    result = chlordeck.sensitivity(chlordeck.load_scenario(SOUND, changes), samples=8192)
    bar, start = result.bars["b"], (0.05 / 2 / special.erfcinv(0.5)) ** 2 / 2e-12 / YEAR
    for k in (4, 8, 15):
        level = np.log(result.times_year[k] / start) / 0.5
        pf = stats.norm.cdf(level)

        def index(share, level=level, pf=pf):
            both = stats.multivariate_normal.cdf([level] * 2, cov=[[1, share], [share, 1]])
            return (both - pf**2) / (pf * (1 - pf))

        for key, share in (("deck.cover", 0.64), ("concrete.diffusion", 0.36)):
            assert bar.first_order_low[key][k] < index(share) < bar.first_order_high[key][k]
            assert bar.total[key][k] == pytest.approx(1 - index(1 - share), abs=0.02)
        assert bar.total["bars.b.propagation"][k] == 0
    assert (
        np.isnan(bar.total["deck.cover"][0])
        and result.to_dict()["bars"]["b"]["total"]["deck.cover"][0] is None
    )


def test_the_estimator_for_old_scipy_is_scipys(monkeypatch):
    outputs = np.random.default_rng(0).integers(2, size=(5, 4, 64)).astype(float)
    expected = indices.estimate(outputs)
    monkeypatch.delattr(stats, "sobol_indices", raising=False)
    assert indices.estimate(outputs) == pytest.approx(expected)


@pytest.mark.slow
def test_sensitivity_is_the_same_under_mpi_has_its_page_and_refuses_correlation(shell, mpirun):
    command = ["sensitivity", "thesis-1d", "--samples", 100]
    alone = shell.json(*command, "-n", 1, "-o", "a.h5")
    assert "Sobol' index" in shell(*command, "-o", "b.h5", under=mpirun(2)).out
    assert_same_results(shell.folder / "a.h5", shell.folder / "b.h5")
    assert alone["samples"] == 128 and shell.json("report", "a.h5")["bars"] == alone["bars"]
    pair = 'correlation=[{between=["deck.cover","concrete.diffusion"],rank=0.2}]'
    assert "independent inputs" in shell(*command, "--set", pair, code=2).err


def test_the_shell_completes_commands_and_examples(shell):
    words = {"_CHLORDECK_COMPLETE": "complete_bash", "COMP_CWORD": "2"}
    assert "option-steel" in shell(env=words | {"COMP_WORDS": "chlordeck run opt"}).out.split()
    assert shell(env=words | {"COMP_WORDS": "chlordeck sens", "COMP_CWORD": "1"}).out.split() == [
        "sensitivity"
    ]


def test_the_manual_lists_the_public_names():
    assert (ROOT / "docs/python.md").read_text() == runpy.run_path(ROOT / "docs/make_api.py")[
        "page"
    ]()


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for cell in json.loads((ROOT / "docs/tour.ipynb").read_text())["cells"]:
        exec("".join(cell["source"]) if cell["cell_type"] == "code" else "", names)
    assert names["page"].page.exists() and names["thin"] > names["thick"]


def test_the_recipes_give_the_exact_values():
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL
    )[1:]:
        exec(block, names)
    # ln t = 2·ln cover − ln D + a constant, which is normal with an sd of 0.5.
    assert names["indices"]["S1"] == pytest.approx([0.64, 0.36], abs=0.02)
    median = (0.06 / 2 / special.erfcinv(0.5)) ** 2 / 1e-12 / YEAR
    exact = stats.norm.cdf(np.log(15 / median) / 0.5)
    assert 0.8e-5 < exact < 1.3e-5
    assert names["form"].getResult().getEventProbability() == pytest.approx(exact, rel=0.01)
    assert names["subset"].getResult().getProbabilityEstimate() == pytest.approx(exact, rel=0.3)


@pytest.mark.parametrize(
    ("key", "value"), [("cracks.width", 0.2), ("cracks.depth", 30), ("cracks.spacing", 700)]
)
def test_a_crack_in_millimetres_by_mistake_is_doubted(key, value, caplog, monkeypatch):
    monkeypatch.setattr("chlordeck.api.evaluate._doubted", set())
    for _ in range(2):
        chlordeck.evaluate("strip-ageing", {key: [value]})
    assert caplog.text.count(f"{key} = {value} m is far more than usual") == 1
    assert any(
        key in doubt
        for doubt in chlordeck.load_scenario("strip-ageing", {key: f"{value} m"}).doubts
    )


def test_an_evaluation_shows_its_ages_and_refuses_masked_rows():
    found = chlordeck.evaluate("thesis-nominal", {"deck.cover": [0.05, 0.06, 0.2]})
    ages = found.bars["black"].initiation_year
    assert found.to_xarray().initiation_year.sel(bar="black").values.tolist() == ages.tolist()
    assert f"{ages[1]:.1f} years" in repr(found) and "more than 50 years" in repr(found)
    with pytest.raises(chlordeck.InputError, match=r"row 1, deck\.cover is missing"):
        chlordeck.evaluate("thesis", {"deck.cover": np.ma.array([0.05, 0.06], mask=[0, 1])})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: chlordeck.design("thesis", "deck.cover", life=50), "`life` = 50 has no unit"),
        (lambda: chlordeck.sweep("thesis"), r'scale=."concrete.diffusion": \[1, 0.1\]}\.$'),
        (lambda: chlordeck.report(chlordeck.solve("thesis", fast=True)), "Only a run, a sweep"),
    ],
)
def test_a_wrong_call_is_told_in_its_own_words(call, words):
    with pytest.raises(chlordeck.InputError, match=words):
        call()
