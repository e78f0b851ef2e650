"""What a client sees: the verdict, the tables and the figures."""

import logging
import math
import re

import numpy as np
import pytest
from conftest import sound
from matplotlib.colors import to_hex
from scipy import integrate, stats
from scipy.special import erfc, erfcinv
from test_report import Parsed, table

import chlordeck
from chlordeck.analysis.documents import document_of
from chlordeck.analysis.documents.phrases import early_corrosion
from chlordeck.analysis.figures import (
    curve_figures,
    deck_figures,
    map_figures,
    sample_figures,
    style,
)
from chlordeck.analysis.labels.names import name_of
from chlordeck.analysis.media.text import for_terminal
from chlordeck.analysis.statistics.bar_statistics import Sensitivity

YEAR = 365.25 * 86400
DECK = """
[deck]
thickness = "230 mm"
cover = { dist = "normal", mean = 40, sd = 8, unit = "mm" }     # ASSUMED
[concrete]
diffusion = "5e-12 m^2/s"
density = "2350 kg/m^3"     # ASSUMED
[exposure]
surface_chloride = 0.6
[bars.black]
threshold = 0.3
[analysis]
solver = "analytic"
step = "50 year"
age = "12 year"
samples = 4000
"""


def exact_pf(age):
    return stats.norm.cdf(2 * erfcinv(0.5) * np.sqrt(5e-12 * YEAR * age), 0.04, 0.008)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "deck.toml").write_text(DECK)
    return folder


@pytest.fixture(scope="module")
def report(folder):
    chlordeck.run(folder / "deck.toml", folder / "run.h5", ranks=1)
    return chlordeck.report(folder / "run.h5")


def labelled(figure, start):
    return next(
        line for ax in figure.axes for line in ax.lines if line.get_label().startswith(start)
    )


def test_curve_is_right_before_the_first_output_time_and_marks_the_life_and_today(report):
    figure = curve_figures.over_time(report.result)
    ages, pf = labelled(figure, "black").get_data()
    assert ages[0] == 0 and (ages < 50).sum() > 50
    assert pf == pytest.approx(100 * exact_pf(ages), abs=2)
    (life,), (target,) = labelled(figure, "black: life").get_data()
    assert (exact_pf(life), target) == pytest.approx((0.25, 25), abs=0.02)
    assert set(labelled(figure, "today").get_xdata()) == {12}
    today = re.search(r"Today it is (\S+)", Parsed(report.page).text)[1]
    assert float(today) == pytest.approx(100 * exact_pf(12), abs=2)
    assert "trace" not in report.result.to_dict()["bars"]["black"]


def test_placeholders_and_the_meaning_of_the_interval_lead_the_report(report):
    verdict, rest = Parsed(report.page).text.split("Probability Pf of corrosion")
    printed = for_terminal(document_of(report.result))
    assert "ASSUMED, not measured: cover and density" in verdict
    assert "Cover (ASSUMED)" in rest and "Density (ASSUMED)" in rest
    marked = [row["input"] for row in table(report.page.with_name("inputs.csv")) if row["assumed"]]
    assert marked == report.result.to_dict()["assumed"] == ["deck.cover", "concrete.density"]
    assert "ASSUMED, not measured: cover and density" in printed
    assert all("sampling noise only" in text for text in (verdict, printed))


@pytest.mark.slow
def test_chloride_against_depth_is_erfc_below_the_convection_zone(tmp_path):
    changes = {
        "concrete.diffusion": {"dist": "uniform", "min": 1e-12, "max": 3e-12, "unit": "m^2/s"},
        "exposure.convection_zone": "10 mm",
        "concrete.initial_chloride": 0.1,
        "bars": {"black": {"threshold": 0.3}},
        "analysis.sampler": "lhs",
    }
    chlordeck.run(sound(changes), tmp_path / "run.h5", samples=1024, ranks=1)
    page = chlordeck.report(tmp_path / "run.h5", at_years=[20], age_year=7).page
    rows = table(page.with_name("chloride-depth.csv"))
    age, depth, *found = np.array([list(row.values()) for row in rows], float).T
    assert set(age) == {7, 20} and depth.max() > 110
    for ours, diffusion in zip(found, (1.1e-12, 2e-12, 2.9e-12), strict=True):
        share = erfc((depth / 1000 - 0.01).clip(0) / (2 * np.sqrt(diffusion * YEAR * age)))
        assert ours == pytest.approx(0.1 + 0.5 * share, abs=0.002)


def test_share_that_corrodes_at_once_is_that_of_the_cracks_that_reach_the_bar(tmp_path):
    scenario = chlordeck.load_scenario("thesis", {"analysis.sampler": "sobol"})
    bars = chlordeck.run(scenario, tmp_path / "run.h5", samples=256, ranks=1).bars
    cover = stats.truncnorm(-35 / 13.5, 35 / 13.5, 75, 13.5)
    deeper = stats.truncexpon(5, scale=46).sf
    exact = integrate.quad(lambda x: cover.pdf(x) * deeper(x), 40, 110)[0]
    assert bars["black"].pf_at_once == pytest.approx(exact, abs=0.02)
    (black,), (epoxy,) = (early_corrosion(bar, 0.25) for bar in bars.values())
    assert "at once, because cracks reach the bar" in black and "within the first year" in epoxy
    assert not early_corrosion(bars["black"].uncracked, 0.25)


def test_cracks_are_not_blamed_for_chloride_that_was_cast_in(tmp_path):
    scenario = sound({"concrete.initial_chloride": 0.3})
    black = chlordeck.run(scenario, tmp_path / "run.h5", samples=2000, ranks=1).bars["black"]
    (sentence,) = early_corrosion(black, 0.25)
    assert black.pf_at_once == pytest.approx(0.5, abs=0.04) and "crack" not in sentence


def test_sweep_page_has_words_units_the_target_and_the_placeholders(folder):
    vary = {"exposure.surface_chloride": [0.2, 0.6], "deck.cover.sd": [8]}
    chlordeck.sweep(folder / "deck.toml", folder / "sweep.h5", vary=vary, samples=200, ranks=1)
    page = chlordeck.report(folder / "sweep.h5").page
    text = Parsed(page).text.split("Repeating the run")[1]
    assert "ASSUMED, not measured: cover and density" in text and "sampling noise only" in text
    assert "Sd of the cover" in text and "8 mm" in text and "Target of 25 %" in text
    assert re.findall(r">((?:not )?met)<", page.read_text()) == ["met", "not met"]
    assert not re.search(r"[a-z]_[a-z]|deck\.[a-z]", text)
    first = table(page.with_name("comparison.csv"))[0]
    assert (first["deck.cover.sd"], first["pf"], first["target_probability"]) == ("8", "0", "0.25")


@pytest.mark.parametrize("name", chlordeck.examples())
def test_every_input_of_an_example_has_a_name_of_its_own(name):
    names = [name_of(key) for key in chlordeck.load_scenario(name).inputs]
    assert len(set(names)) == len(names) and not re.search(r"[._]", "".join(names))


def test_threshold_contour_lies_where_the_field_has_that_value():
    x, y = np.linspace(0, 1, 5), np.linspace(0, 0.23, 47)
    field = np.tile(0.6 * (1 - y / 0.23)[None, :, None], (1, 1, 5))
    figure = deck_figures.contours(chlordeck.load_scenario("thesis-nominal"), x, y, [10], field)
    colour = labelled(figure, "threshold of black and epoxy, 0.2").get_color()
    depths = np.hstack([ln.get_ydata() for ln in figure.axes[0].lines if ln.get_color() == colour])
    assert len(depths) >= 5 and depths == pytest.approx(230 * 2 / 3)


def test_inputs_and_bands_have_colours_of_their_own():
    keys, zeros = [f"concrete.factors.f{k}" for k in range(11)], np.zeros((11, 2))
    figure = sample_figures.sensitivities({"": Sensitivity(keys, [1, 2], zeros, zeros, zeros, 9)})
    assert len({labelled(figure, f"f{k} ").get_color() for k in range(11)}) == 11
    axis, levels = np.linspace(0, 10, 11), [1, 5, 10, 25, 50, 75, 90]
    figure = map_figures.bands([("x", axis), ("y", axis)], np.outer(axis, axis), levels, "")
    figure.draw_without_rendering()
    filled = [c for each in figure.axes[0].collections for c in each.get_facecolor()]
    assert len(set(map(to_hex, filled))) == len(levels) + 1
    assert min(map(math.dist, filled, filled[1:])) > 0.08


def test_long_labels_stay_whole_and_inside_the_picture(tmp_path):
    label = "Threshold of the stainless steel in the upper layer of the north abutment (% binder)"
    with style.drawing():
        figure, axes = style.panels(3, height=2.0)
        for ax in axes:
            ax.set(xlabel=label, ylabel=label)
        style.save(figure, tmp_path / "long.png")
        figure.set_dpi(150)
        figure.draw_without_rendering()
        for text in (axis.label for ax in axes for axis in (ax.xaxis, ax.yaxis)):
            assert text.get_text().split() == label.split()
            assert all(figure.bbox.contains(*xy) for xy in text.get_window_extent().corners())


def test_glyph_is_borrowed_from_another_font_or_else_named(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("chlordeck"), "propagate", True)
    borrowed, unassigned = "\u2316", "\u0378"  # Matplotlib's own STIX has the first
    with style.drawing():
        for text, named in ((f"č {borrowed}", False), (f"a {unassigned}", True)):
            figure, (ax,) = style.panels()
            ax.set_title(text)
            assert bool(style.save(figure, tmp_path / "glyphs.png")) == named
            assert ("No installed font has" in caplog.text) == named
            assert len(ax.title.get_fontfamily()) == (1 if named else 2)


@pytest.mark.parametrize(
    ("name", "coated"),
    [
        ("thesis", "epoxy"),
        ("strip-ageing", "epoxy"),
        ("thesis-parametric", "m10"),
        ("ghosh2017", "epoxy"),
        ("konecny2017-exposed", "epoxy"),
        ("konecny2017-membrane", "epoxy"),
    ],
)
def test_nominal_deck_of_a_template_gains_from_coating(name, coated):
    bars = chlordeck.solve(name, fast=True).bars
    assert (bars["black"].concentration - bars[coated].concentration).max() > 0.01
