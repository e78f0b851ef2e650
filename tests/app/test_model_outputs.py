"""A model's outputs in each command, against the closed forms of Fick's law in a half-space."""

import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import ufl
from conftest import assert_same_results, documented_checksum
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats

import chlordeck
from chlordeck.api.design_failure import FailureOptions
from chlordeck.sampling.draws.samples import draw
from chlordeck.sampling.store.reader import open_results

MODEL = Path(__file__).parents[1] / "models/uptake.py"
YEAR = 365.25 * 86400
TIMES = np.array([20.0, 40.0])
COVER, THRESHOLD, RATE = 0.04, 0.3, 40e-6
SAMPLES = 8
STEEL = {"threshold": THRESHOLD, "corrosion_rate": "20 um/year", "critical_loss": "0.1 mm"}
CONSTANT = {
    "deck": {"thickness": "400 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": STEEL},
    "analysis": {"horizon": "40 year", "step": "20 year", "samples": 1},
}
RANDOM = {
    "concrete.diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.4, "unit": "m^2/s"},
    "exposure.surface_chloride": {"dist": "lognormal", "mean": 1.0, "cov": 0.3},
    "analysis.samples": SAMPLES,
}
#: Bare within the assessed metre if its first holiday lies in the first half of their spacing.
COATED = STEEL | {"holidays": "0.5 / m", "holiday_offset": {"dist": "uniform", "min": 0, "max": 1}}
#: With a refinement of the user's, no trial solves are made.
UNCHECKED = {"analysis.refinement": 1.01}


def scenario(changes=(), model=MODEL):
    return chlordeck.load_scenario(CONSTANT, changes, model=model)


def soaked(diffusion, times=TIMES):
    return 2 * np.sqrt(diffusion * YEAR * times / np.pi)


def exact(diffusion, surface):
    """Each output, from columns of inputs."""
    reach = 2 * np.sqrt(diffusion * YEAR * TIMES)
    start = (COVER / (2 * special.erfcinv(THRESHOLD / surface))) ** 2 / (diffusion * YEAR)
    return {
        "uptake": surface * soaked(diffusion),
        "soaked": soaked(diffusion),
        "reserve": surface * special.erf(COVER / reach),
        "steel_loss": RATE * (TIMES - start).clip(0),
    }


def assert_spread(found, values):
    expected = [values.mean(axis=0), *np.quantile(values, [0.05, 0.5, 0.95], axis=0)]
    ours = [found[name] for name in ("mean", "p05", "p50", "p95")]
    assert np.array(ours) == pytest.approx(np.array(expected), abs=0.004 * values.max())


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def deck():
    return scenario(RANDOM | {"bars.epoxy": COATED})


@pytest.fixture(scope="module")
def run(deck, tmp_path_factory):
    return chlordeck.run(deck, tmp_path_factory.mktemp("outputs") / "run.h5", check=1, ranks=1)


@pytest.fixture(scope="module")
def expected(deck):
    values = draw(deck, 0, SAMPLES)
    found = exact(*(values[key][:, None] for key in list(RANDOM)[:2]))
    return found | {"is_bare": values["bars.epoxy.holiday_offset"][:, None] <= 0.5}


def test_run_gives_the_spread_of_each_output(run, expected):
    found = chlordeck.read_result(run.file).to_dict()
    black, epoxy = found["bars"].values()
    assert_spread(found["outputs"]["uptake"], expected["uptake"])
    assert_spread(found["uncracked_outputs"]["soaked"], expected["soaked"])
    assert_spread(black["outputs"]["reserve"], expected["reserve"])
    assert_spread(black["steel_loss"], expected["steel_loss"])
    assert_spread(epoxy["outputs"]["reserve"], expected["reserve"] * expected["is_bare"])
    assert found["output_units"] == {"uptake": "% binder m", "soaked": "m", "reserve": "% binder"}


def test_samples_without_a_holiday_are_counted_and_named(run, expected):
    share = 1 - expected["is_bare"].mean()
    assert 0 < share < 1
    assert run.without_holiday == {"epoxy": share}
    assert f"Bar epoxy has no holiday in {100 * share:.3g} % of the samples" in str(run)


def test_file_has_each_sample_with_units_and_the_changes_of_solve(deck, run, expected):
    with h5py.File(run.file) as file:
        assert file["outputs/uptake"][()] == pytest.approx(expected["uptake"], rel=0.003)
        assert file["uncracked/outputs/uptake"].attrs["units"] == "% binder m"
        assert file["checksum"][3] == documented_checksum(file, 3)
    changes = chlordeck.read_result(run.file).output_changes
    assert changes == chlordeck.solve(deck).output_changes
    assert changes.keys() == run.output_units.keys()
    assert all(0 < change < 0.005 for change in changes.values())


def test_check_compares_every_output(run):
    differences = run.check.output_differences
    assert differences.keys() == {*run.output_units, "steel_loss"}
    assert all(0 < each < run.check.output_tolerance for each in differences.values())


@pytest.mark.parametrize("path", ["outputs/uptake", "output_changes/reserve"])
def test_a_damaged_output_is_found_and_solved_again(deck, run, path, tmp_path):
    copy = shutil.copy(run.file, tmp_path)
    with h5py.File(copy, "r+") as file:
        file[path][5] *= 1.01
    with pytest.raises(chlordeck.InputError, match=r"lost 1 sample \(5\)"):
        chlordeck.read_result(copy)
    chlordeck.run(deck, copy, resume=True, ranks=1)
    assert_same_results(copy, run.file)


def test_tables_have_the_outputs(run, expected):
    pytest.importorskip("xarray")
    curves = run.to_xarray()
    assert curves.output_uptake_mean.dims == ("year",)
    assert curves.output_uptake_mean.units == "% binder m"
    assert curves.output_uptake_mean.values == pytest.approx(expected["uptake"].mean(0), rel=0.003)
    median = run.to_pandas().output_reserve_p50["black"].values
    assert median == pytest.approx(np.median(expected["reserve"], axis=0), rel=0.003)
    samples = run.samples_to_xarray()
    assert samples.output_soaked.values == pytest.approx(expected["soaked"], rel=0.003)
    assert samples.steel_loss.sel(bar="black").values == pytest.approx(
        expected["steel_loss"], abs=4e-6
    )
    last = run.samples_to_pandas()["black.output_reserve"].values
    assert last == pytest.approx(expected["reserve"][:, -1], rel=0.003)


def test_plot_draws_an_output_by_its_name(run, expected):
    ax = run.plot(Figure().subplots(), of="steel_loss")
    assert ax.get_ylabel() == "steel_loss (mm)"
    median = 1000 * np.median(expected["steel_loss"], axis=0)
    assert ax.lines[0].get_ydata() == pytest.approx(median, abs=0.004)
    with pytest.raises(chlordeck.InputError, match="Did you mean uptake"):
        run.plot(ax, of="uptak")


class Odd(chlordeck.Model):
    """One output has the name of one of ours, and a unit that could be taken for more than text."""

    outputs = {"steel_loss": "=$x^{<b>$", "jagged": "1"}

    def steel_loss(self, s):
        return s.chloride * s.dx

    def jagged(self, s):
        """Waves that are far shorter than any cell."""
        return ufl.sin(1e5 * s.chloride) * s.dx

    def corrosion_rate(self, s):
        return 2 * s.corrosion_rate


@pytest.mark.slow
def test_an_unsettled_output_gets_a_warning_and_a_note(caplog, tmp_path):
    odd = scenario(model=Odd())
    solved = chlordeck.solve(odd)
    change = solved.output_changes["jagged"]
    assert change > 0.005 > solved.output_changes["steel_loss"]
    sentence = f"changes jagged by {100 * change:.3g} % of its range"
    assert sentence in " ".join(str(solved).split())
    result = chlordeck.run(odd, tmp_path / "odd.h5")
    assert sum(sentence in message for message in caplog.messages) == 2
    page = chlordeck.report(result.file).page.read_text("utf-8")
    assert sentence in page.partition("<aside>")[2].partition("</aside>")[0]


@pytest.mark.slow
def test_page_of_a_sweep_has_each_case_and_keeps_units_as_text(tmp_path):
    vary = {"concrete.diffusion": ["1e-12 m^2/s", "4e-12 m^2/s"]}
    swept = chlordeck.sweep(scenario(UNCHECKED, Odd()), tmp_path / "odd.h5", vary=vary)
    assert swept.cases[0].result.output_changes == {}
    page = chlordeck.report(swept).page
    text = page.read_text("utf-8")
    assert "steel_loss (=$x^{&lt;b&gt;$) at 40 years" in text
    assert "outputs was not checked" in text
    assert page.with_name("output-3-loss-of-radius.png").exists()
    rows = [row for row in rows_of(page.with_name("outputs.csv")) if row["output"] == "steel_loss"]
    assert {row["unit"] for row in rows} == {"'=$x^{<b>$"}
    values = np.append(soaked(1e-12), soaked(4e-12))
    assert [float(row["p50"]) for row in rows] == pytest.approx(values, rel=0.005)
    last = rows_of(page.with_name("comparison.csv"))
    assert [float(row["output_steel_loss_mean"]) for row in last] == pytest.approx(
        values[1::2], rel=0.005
    )
    ax = swept.plot(Figure().subplots(), of="steel_loss")
    ax.figure.savefig(tmp_path / "own.png")  # as math text, the unit could not be drawn


@pytest.mark.slow
def test_cracks_raise_an_integral_over_its_uncracked_closed_form(tmp_path):
    cracks = {"model": "boundary", "depth": "30 mm", "spacing": "0.3 m", "offset": 0.5}
    result = chlordeck.run(
        scenario(UNCHECKED | {"cracks": cracks}), tmp_path / "cracked.h5", check=1
    )
    assert result.uncracked_outputs["soaked"].mean == pytest.approx(soaked(1e-12), rel=0.005)
    assert (result.outputs["soaked"].mean > 1.05 * soaked(1e-12)).all()
    assert max(result.check.output_differences.values()) < 0.01
    rows = rows_of(chlordeck.report(result).page.with_name("outputs.csv"))
    sound = [row for row in rows if (row["output"], row["deck"]) == ("soaked", "uncracked")]
    assert [float(row["mean"]) for row in sound] == pytest.approx(soaked(1e-12), rel=0.005)


def test_a_new_deck_starts_its_uptake_again():
    result = chlordeck.run(scenario(UNCHECKED | {"replacement.age": "25 year"}), ranks=1)
    expected = soaked(1e-12, np.array([20, 40 - 25]))
    assert result.outputs["soaked"].mean == pytest.approx(expected, rel=0.005)


@pytest.mark.slow
def test_a_run_that_two_ranks_extend_has_the_same_outputs(deck, run, tmp_path):
    chlordeck.run(deck, tmp_path / "two.h5", samples=3, ranks=1)
    chlordeck.run(deck, tmp_path / "two.h5", resume=True, ranks=2)
    assert_same_results(tmp_path / "two.h5", run.file)


@pytest.mark.slow
def test_indices_of_the_uptake_are_those_of_a_product_of_lognormals():
    result = chlordeck.sensitivity(scenario(RANDOM | UNCHECKED), samples=64, ranks=1)
    squared_covs = {
        "concrete.diffusion": (1 + 0.4**2) ** 0.25 - 1,
        "exposure.surface_chloride": 0.09,
    }
    variance = np.prod([1 + each for each in squared_covs.values()]) - 1
    uptake = result.outputs["uptake"]
    for key, own in squared_covs.items():
        total = 1 - (sum(squared_covs.values()) - own) / variance
        assert uptake.first_order[key] == pytest.approx([own / variance] * 2, abs=0.1)
        assert uptake.total[key] == pytest.approx([total] * 2, abs=0.1)
    assert uptake.sd / uptake.mean == pytest.approx([variance**0.5] * 2, rel=0.05)
    assert result.outputs["soaked"].total["exposure.surface_chloride"].max() < 1e-4
    assert "What matters most for soaked\n  At 40 years: the diffusion coefficient" in str(result)
    assert result.to_xarray().output_uptake_total.dims == ("input", "year")


@pytest.mark.slow
def test_design_finds_the_diffusion_at_which_a_share_of_the_uptakes_pass_a_limit():
    deck = scenario(UNCHECKED | RANDOM | {"concrete.diffusion": "1e-12 m^2/s"})
    limits = "0.5e-12 m^2/s", "2e-12 m^2/s"
    found = chlordeck.design(
        deck, "concrete.diffusion", limits, of="uptake", at_most=0.04, pf=0.5, samples=21, ranks=1
    )
    surfaces = draw(deck, 0, 21)["exposure.surface_chloride"]

    def needed(surface):
        return np.pi * (0.04 / (2 * surface)) ** 2 / (40 * YEAR)

    assert found.value == pytest.approx(needed(np.median(surfaces)), rel=0.005, abs=0)
    median = stats.lognorm(np.sqrt(np.log(1.09)), scale=1.09**-0.5).median()
    assert found.value_low < needed(median) < found.value_high
    assert (found.bound, found.of, found.at_most) == ("maximum", "uptake", 0.04)
    assert "the probability that uptake exceeds 0.04 % binder m" in found.statement


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "age"),
    [({"at_least": 0.6}, 40), ({"at_most": "0.6 % binder"}, 20)],
    ids=["the last time governs", "an earlier time governs"],
)
def test_design_holds_a_falling_output_to_its_limit_at_every_output_time(limit, age):
    found = chlordeck.design(
        scenario(UNCHECKED), "deck.cover", ("20 mm", "60 mm"), of="reserve", ranks=1, **limit
    )
    cover = 2 * np.sqrt(1e-12 * YEAR * age) * special.erfinv(0.6)
    assert found.value == pytest.approx(cover, rel=0.005)
    assert found.bound == ("minimum" if age == 40 else "maximum")
    assert found.limit_unit == "% binder"
    assert "outputs was not checked" in str(found)


def test_a_bar_without_a_holiday_is_beyond_no_limit(deck, run, expected):
    failure = FailureOptions("epoxy", "reserve", None, 0.6).read(deck, "deck.cover")
    with open_results(run.file) as results:
        (failed,) = failure.of_stored(results.cases[0])
    assert failed.tolist() == ((expected["reserve"] < 0.6) & expected["is_bare"]).any(1).tolist()


@given(st.floats(-1e3, 1e3), st.sampled_from([("mm", 0.001), ("in", 0.0254), ("m", 1)]))
def test_a_limit_is_converted_to_the_unit_of_its_output(deck, number, unit):
    failure = FailureOptions(None, "soaked", f"{number} {unit[0]}", None).read(deck, "deck.cover")
    assert failure.limit == pytest.approx(number * unit[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "soked", "at_most": "1 m"}, "Did you mean soaked"),
        ({"of": "soaked"}, "needs one limit"),
        ({"of": "soaked", "at_most": "1 m", "at_least": "0 m"}, "needs one limit"),
        ({"at_most": "1 m"}, "Name that with `of`"),
        ({"of": "soaked", "at_most": 30}, "has no unit. The output is in m"),
        ({"of": "steel_loss", "at_most": "3 V"}, "does not convert to m"),
        ({"of": "soaked", "at_most": "nan m"}, "finite number"),
        ({"of": "uptake", "at_most": "3 kg/m^2"}, "The output is in % binder m"),
        ({"of": "reserve", "at_most": "3 kg/m^3"}, "concrete.binder_content"),
        ({"of": "soaked", "at_most": "1 m", "bar": "black"}, "belongs to no bar"),
    ],
)
def test_a_limit_without_meaning_is_refused(deck, options, message):
    with pytest.raises(chlordeck.InputError, match=message):
        chlordeck.design(deck, "deck.cover", **options)


@pytest.mark.slow
def test_a_nomogram_takes_no_output(shell):
    vary = ["--vary", "deck.cover", "--vary", "concrete.diffusion"]
    refused = shell("design", "fib34", *vary, "--of", "uptake", code=2)
    assert "Drop one --vary, or --of" in refused.err
