"""One report for a bridge: covers and acceptance limits, the check as built, and the Word file."""

import csv
import math
import re
from pathlib import Path

import docx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import chlordeck
from chlordeck import InputError
from chlordeck.analysis.documents import design_basis
from chlordeck.api.design_elements import Detailing

SECONDS = 50 * 365.25 * 86400
#: Only the diffusion is random, so the cover and the limit have closed forms.
BRIDGE = {
    "deck": {"thickness": "1 m", "cover": "50 mm"},
    "concrete.test.migration": {"dist": "lognormal", "mean": 5e-13, "cov": 0.3, "unit": "m^2/s"},
    "concrete.test.age": "56 day",
    "exposure.surface_chloride": 2.0,
    "bars.steel.threshold": 0.5,
    "analysis": {"solver": "analytic", "horizon": "50 year", "target_probability": 0.1},
}
SIGMA = math.sqrt(math.log(1 + 0.3**2))
SAMPLES = 4000


def over_mean(share):
    """A quantile of the diffusion, over its mean."""
    return math.exp(SIGMA * stats.norm.ppf(share) - SIGMA**2 / 2)


def critical_diffusion(cover, surface):
    return (cover / (2 * special.erfcinv(0.5 / surface))) ** 2 / SECONDS


@pytest.fixture(scope="module")
def specified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bridge")
    (folder / "elements.csv").write_text(
        "name,exposure.surface_chloride,Minimum cover (mm),Drawing\n"
        "Deck,2.0,,=A1 <b>\nPier,1.0,42,B2\n"
    )
    return chlordeck.design(
        BRIDGE, "deck.cover", step="5 mm", minimum="40 mm", cases=folder / "elements.csv",
        samples=SAMPLES, output=folder / "out", word=True, ranks=1,
    )  # fmt: skip


def test_covers_and_limits_are_those_of_the_closed_form(specified):
    for case, surface, cover in zip(specified.cases, (2.0, 1.0), (0.055, 0.045), strict=True):
        needed = math.sqrt(5e-13 * over_mean(0.9) / critical_diffusion(1, surface))
        assert case.value == pytest.approx(needed, rel=0.01)
        assert (case.adopted, case.check.outcome) == (cover, "pass")
        limit = critical_diffusion(cover, surface) / over_mean(0.9)
        assert 0.96 < case.acceptance.mean / limit <= 1
        assert case.acceptance.fractile / case.acceptance.mean == pytest.approx(over_mean(0.95))
    with specified.page.with_suffix(".csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["adopted"], row["test_age_day"]) for row in rows] == [("55", "56"), ("45", "56")]


def test_the_word_file_has_the_whole_report_in_words(specified):
    word = docx.Document(str(specified.page.with_suffix(".docx")))
    headings = [each.text for each in word.paragraphs if each.style.name == "Heading 1"]
    assert headings == re.findall(r"<h2[^>]*>(.*?)</h2>", specified.page.read_text("utf-8"))
    assert headings[-8:] == [
        "Basis of design", "Criteria", "Equations", "Inputs", "Effect of cracks", "Validation",
        "Signatures", "References",
    ]  # fmt: skip
    tables = [[[cell.text for cell in row.cells] for row in each.rows] for each in word.tables]
    assert [row[:2] for row in tables[0]] == [
        ["Element", "Specify (mm)"], ["Deck", "55"], ["Pier", "45"],
    ]  # fmt: skip
    assert [row[-1] for row in tables[1]] == ["Test age (days)", "56", "56"]
    assert not [text for table in tables for text in table[0] if re.search(r"\w\.\w", text)]
    assert any("=A1 <b>" in row for table in tables for row in table)
    assert len(word.inline_shapes) == 1


def test_an_element_passes_fails_or_is_too_close_to_call(tmp_path):
    at_target = 1000 * math.sqrt(5e-13 * over_mean(0.9) / critical_diffusion(1, 2.0))
    covers = {"Deck": 60, "Barrier": round(at_target, 2), "Pier": 50}
    readings = "".join(f"{name},{cover}\n" * 3 for name, cover in covers.items())
    (tmp_path / "covers.csv").write_text(f"Element,Cover (mm)\n{readings}")
    rows = "".join(f"{name},{name}\n" for name in covers)
    (tmp_path / "elements.csv").write_text(f"name,deck.cover.where.Element\n{rows}")
    measured = {"dist": "data", "file": tmp_path / "covers.csv", "where": {"Element": "Deck"}}
    found = chlordeck.design(
        BRIDGE | {"deck.cover": measured}, cases=tmp_path / "elements.csv", samples=SAMPLES,
        output=tmp_path / "out", ranks=1,
    )  # fmt: skip
    assert [case.outcome for case in found.cases] == ["pass", "too close to call", "fail"]
    for case, cover in zip(found.cases, covers.values(), strict=True):
        ratio = critical_diffusion(cover / 1000, 2.0) / 5e-13
        exact = stats.norm.sf(math.log(ratio) / SIGMA + SIGMA / 2)
        assert abs(case.pf - exact) < 3 * math.sqrt(exact * (1 - exact) / SAMPLES)
    assert "Failed: Pier." in found.page.read_text("utf-8")


@given(st.floats(0.001, 0.3), st.sampled_from([0.001, 0.005, 0.00635]), st.floats(0.001, 0.1))
def test_a_cover_is_the_least_multiple_that_is_enough(needed, step, minimum):
    cover = Detailing(step, minimum).rounded(needed, None)
    assert cover / step == pytest.approx(round(cover / step))
    assert cover - step < max(needed, minimum) <= cover + 1e-10


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"key": "exposure.surface_chloride", "step": "5 mm"}, "rule for a cover"),
        ({"key": "deck.cover", "step": "5"}, "no unit"),
        ({"key": "deck.cover", "minimum": "2 m"}, "thickness"),
        ({"key": "deck.cover", "word": True}, "needs a folder"),
        ({}, "Name the input"),
    ],
)
def test_options_without_a_meaning_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        chlordeck.design(BRIDGE, **keywords)


def test_the_validation_in_the_report_has_the_manuals_numbers():
    manual = (Path(__file__).parents[2] / "docs/validation.md").read_text("utf-8")
    manual = " ".join(manual.split())
    report = " ".join([design_basis.NO_CRACKS, *design_basis.VALIDATION])
    for ours, theirs in {
        "47 cores through cracks in ten": "cored ten bridges in Florida. 47 cores",
        "median of 0.27 times": "| no crack | 0.27 |",
        "2.4 times the measured chloride, and was within a factor of 2 for 10": (
            "14e-10 m²/s | 2.4 | 0.13, 21 | 10 |"
        ),
        "ranked 1,559 decks no better than their age": "A ranking is no better than age The "
        "National Bridge Inventory of 2010 has 1,559",
        "at least 26 times too high": "at least 26 and 29 times too high",
        "later than was found at real cracks": "Chloride reaches the steel too late at cracks",
        "in 45 of 48 series": "holds 45 of the 48",
        "22 laboratory mixes the band held only 15": "only 15 of the 22",
    }.items():
        assert ours in report and theirs in manual


def test_without_a_step_the_csv_file_has_the_columns_of_release_0_2(tmp_path):
    (tmp_path / "e.csv").write_text("name,exposure.surface_chloride\nDeck,2.0\n")
    found = chlordeck.design(
        BRIDGE, "deck.cover", cases=tmp_path / "e.csv", samples=200, output=tmp_path / "o", ranks=1
    )
    assert found.page.with_suffix(".csv").read_text("utf-8").splitlines()[0] == (
        "name,key,unit,outcome,bound,specified,fractile,value,value_low,value_high,life_year,"
        "target_probability,exposure.surface_chloride"
    )


CLIMATE = {"preset": "fib34/slag-0.50", "humidity": 0.65, "curing": "7 day", "driving_rain": 0}


def test_a_soffit_in_the_table_only_carbonates(tmp_path, caplog):
    (tmp_path / "e.csv").write_text(
        "name,exposure.surface_chloride,concrete,exposure,carbonation\n"
        "Deck,9,,,none\nPier,9,,,\nSoffit,,none,none,\n"
    )
    bridge = BRIDGE | {"carbonation": CLIMATE}
    found = chlordeck.design(
        bridge, cases=tmp_path / "e.csv", samples=200, output=tmp_path / "o", word=True, ranks=1
    )
    alone = chlordeck.load_scenario(bridge, {"concrete": None, "exposure": None})
    run = chlordeck.run(alone, samples=200, ranks=1)
    assert found.cases[2].pf == run.bars["steel"].pf[-1] < found.cases[0].pf
    assert "is blank" not in caplog.text
    assert "do not interact" in caplog.text
    word = docx.Document(str(found.page.with_suffix(".docx")))
    tables = [[[cell.text for cell in row.cells] for row in each.rows] for each in word.tables]
    assert [table for table in tables if table[0][:2] == ["Element", "Cause"]] == [
        [
            ["Element", "Cause"],
            ["Deck", "chloride"],
            ["Pier", "chloride or carbonation"],
            ["Soffit", "carbonation"],
        ]
    ]
    assert any(["Relative humidity", "", "0.65"] in table for table in tables)


def test_carbonation_alone_has_no_concentration():
    alone = {"deck": BRIDGE["deck"], "carbonation": CLIMATE, "bars": {"steel": {}}}
    found = (
        chlordeck.solve(alone).bars["steel"].concentration,
        chlordeck.evaluate(alone, {"deck.cover": [0.02]}).bars["steel"].concentration,
        chlordeck.run(alone, samples=10, ranks=1).bars["steel"].concentration_mean,
    )
    assert all(np.isnan(each).all() for each in found)


def test_none_in_a_column_that_is_carried_along_gets_a_warning(tmp_path, caplog):
    (tmp_path / "e.csv").write_text("name,deck.cover (mm),Exposure\nA,50,XD3\nB,60,none\n")
    chlordeck.design(BRIDGE, cases=tmp_path / "e.csv", samples=200, ranks=1)
    assert '"none" in the column "Exposure" has no effect' in caplog.text


def test_a_survey_has_one_name_in_the_warnings_and_on_the_page(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    Path("c.csv").write_text("Element,Cover (mm)\nDeck,50\nDeck,60\nPier,80\nPier,90\n")
    Path("e.csv").write_text("name,deck.cover.where.Element\nDeck,Deck\nPier,Pier\n")
    survey = {"dist": "data", "file": "c.csv", "where": {"Element": "Deck"}}
    found = chlordeck.design(
        BRIDGE | {"deck.cover": survey}, cases="e.csv", samples=200, output="o", ranks=1
    )
    page = found.page.read_text("utf-8")
    assert "2 measured values: 80 to 90, mean 85" in page
    assert "/c.csv" not in caplog.text + page
    assert "With name" not in caplog.text


def test_the_block_to_sign_stays_on_one_page(specified):
    word = docx.Document(str(specified.page.with_suffix(".docx")))
    (block,) = (table for table in word.tables if table.cell(0, 0).text == "Role")
    kept = [row.cells[0].paragraphs[0].paragraph_format.keep_with_next for row in block.rows]
    assert kept == [True, True, True, None]
