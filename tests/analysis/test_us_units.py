"""With US units, nothing that is shown is in SI, and nothing that is stored changes."""

import re
from pathlib import Path

import pytest
from conftest import deck
from matplotlib.text import Text

import chlordeck
from chlordeck.analysis.figures import style

STRUCTURES = Path(__file__).parents[1] / "structures"
US = {"analysis.units": "US"}
SI = re.compile(r"(?<![\w-])(?:mm|m|um)(?:²|/year)?(?=[\s).,;:]|$)|m²")
COSTS = {"currency": "USD", "discount_rate": 0.03, "construction": "10 USD/ft²"}


@pytest.fixture
def shown(monkeypatch):
    """Gives the text of a page without its listings, and that of all its figures."""
    texts = []

    def render(drawn, *kinds):
        drawn.draw_without_rendering()
        texts.extend(each.get_text() for each in drawn.findobj(Text))
        return [b""] * len(kinds)

    def of(page):
        html = re.sub(r"(?s)<(style|pre)\b.*?</\1>", "", page.read_text())
        return "\n".join([*texts, re.sub(r"<[^>]*>", "\n", html)])

    monkeypatch.setattr(style, "render", render)
    return of


def in_si(text):
    return [line for line in text.splitlines() if SI.search(line) and "^m" not in line]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["overlay-on-crack", "column-round"])
def test_a_runs_page_is_in_inches_and_its_numbers_are_the_same(name, shown, tmp_path):
    changes = {"costs": COSTS, "bars.black.threshold": {"dist": "uniform", "min": 0.1, "max": 0.3}}
    ours, theirs = (
        chlordeck.run(deck(name, changes | units), tmp_path / "a.h5", samples=16, force=True)
        for units in ({}, US)
    )
    assert ours.to_dict() == theirs.to_dict()
    assert ours.bars["black"].cost.parts["construction"] == pytest.approx(10 / 0.3048**2)
    text = shown(chlordeck.report(theirs, tmp_path / "page").page)
    assert not in_si(text)
    cover = deck(name).nominal()[f"{deck(name).kind}.cover"][0] / 0.0254
    assert f"cover {cover:.3g} in" in text and "USD/ft²" in text


@pytest.mark.slow
def test_options_on_a_map_are_shown_per_square_foot(shown, tmp_path):
    changes = {
        "analysis.age": "30 year",
        "bars.black.propagation": "6 year",
        "costs": COSTS | {"repair": "50 /ft^2", "repair_share": 1, "repair_interval": "20 year"},
        "options.patch": {},
        "options.new.replacement": {"age": ["30 year", "40 year"], "cost": "70 per ft²"},
    }
    scenarios = (chlordeck.load_scenario(STRUCTURES / "map.toml", changes | u) for u in ({}, US))
    ours, theirs = (
        chlordeck.compare([each], tmp_path / "a.h5", samples=1024, structures=256, force=True)
        for each in scenarios
    )
    assert ours.to_dict() == theirs.to_dict()
    text = shown(chlordeck.report(theirs, tmp_path / "page").page)
    assert not in_si(text) and not in_si(repr(theirs))
    assert f"{ours.ranking[0].present_cost_mean * 0.3048**2:.1f} USD/ft²" in text
    assert "646 ft²" in text and "x (ft)" in text


@pytest.mark.slow
def test_a_fit_and_a_design_are_shown_in_inches(shown, tmp_path):
    (tmp_path / "cores.csv").write_text(chlordeck.example("bridge-cores.csv"))
    found = chlordeck.fit(tmp_path / "cores.csv", "34 year", output=tmp_path / "fit", units="US")
    assert not in_si(shown(found.page))
    assert f"{found.profiles[0].diffusion_m2_s * 31557600 / 0.0254**2:.4g} ±" in repr(found)
    design = chlordeck.design(found.scenarios[0], "deck.cover", samples=400, output=tmp_path / "d")
    assert not in_si(shown(design.page)) and " mm " in design.to_dict()["statement"]


def test_a_price_without_a_unit_is_pointed_out(caplog):
    deck("overlay", US | {"costs": COSTS, "overlays.first.cost": 8})
    assert "overlays.first.cost has no unit, so it is per m²" in caplog.text
