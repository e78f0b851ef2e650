"""One document serves every medium: what leads, what is merged, and what each medium pays for."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import quoted
from conftest import ENVIRONMENT
from quoted import YEAR, Rounded
from scipy import special

import chlordeck
from chlordeck.analysis.documents import document_of, notes
from chlordeck.analysis.documents.blocks import Cautions, Table
from chlordeck.analysis.documents.outline import Document, Note, Rank
from chlordeck.analysis.figures import curve_figures, deck_figures
from chlordeck.analysis.media.page import write_page
from chlordeck.analysis.media.text import for_terminal
from chlordeck.analysis.statistics import depth_profiles
from chlordeck.inputs.scenario import realization

DECK = {
    "deck": {"thickness": "300 mm", "cover": "50 mm"},
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 1.5e-12, "cov": 0.3, "unit": "m^2/s"}},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3, "propagation": "5 year"}},
    "analysis": {"solver": "analytic", "samples": 200, "horizon": "50 year", "step": "25 year"},
}
FIXED = DECK | {"concrete": {"diffusion": "1.5e-12 m^2/s"}}
START = quoted.initiation_age(0.05, 1.5e-12, 0.3)
FROM_TODAY = {
    "analysis": {"age": "20 year", "horizon": "50 year", "step": "10 year"},
    "costs": {
        "discount_rate": 0.03,
        "repair": 600,
        "repair_share": 1,
        "repair_interval": "15 year",
    },
}


def test_notes_are_ranked_and_merged_and_none_is_lost():
    given = [Note("Later.", Rank.REMARK), *(Note(f"Doubt {k}.", Rank.DOUBT) for k in range(5))]
    given += [Note("Shared.", Rank.CONFLICT, case) for case in "AB"]
    document = Document("", notes=given)
    (box,) = document.answer()
    assert box.texts[:2] == ["A; B: Shared.", "Doubt 0."] and "1 more" in box.texts[-1]
    assert [each.text for each in document.remarks()] == ["Doubt 4.", "Later."]
    assert all(note.text in for_terminal(document) for note in given)


def test_a_warning_that_several_options_have_is_one_note():
    options = {f"at {age}": {"replacement": {"age": f"{age} year"}} for age in (25, 30)}
    scenario = chlordeck.load_scenario(DECK | FROM_TODAY | {"options": options})
    assert sum("has no cost" in text for text in scenario.warnings) > 1
    (box,) = Document("", notes=list(notes.on_scenario(scenario))).answer()
    assert isinstance(box, Cautions) and sum("has no cost" in text for text in box.texts) == 1


def test_a_page_has_its_answer_its_cautions_and_its_picture_before_any_table(tmp_path):
    scenario = chlordeck.load_scenario(DECK | {"caveats": ["Look twice."]})
    with quoted.without_pictures():
        text = chlordeck.report(chlordeck.run(scenario, ranks=1), tmp_path).page.read_text("utf-8")
    places = [text.index(each) for each in ("Service life:", "Look twice.", "<figure>", "<table>")]
    assert places == sorted(places)


def test_a_long_and_wide_table_is_folded_and_split_and_keeps_every_cell(tmp_path):
    rows = [[f"row {r}", *(f"{r}.{c:03} (0.0-100.0)" for c in range(20))] for r in range(30)]
    table = Table("Caption.", ["Name", *(f"column {c}" for c in range(20))], rows)
    write_page(Document("Title", summary=[table]), tmp_path / "page.html")
    parts = quoted.page(tmp_path / "page.html").tables
    assert len(parts) > 1 and all(part.rows[29][0] == "row 29" for part in parts)
    joined = [[cell for part in parts for cell in part.rows[r][1:]] for r in range(30)]
    assert joined == [row[1:] for row in rows]
    # A browser prints nothing that is inside a closed <details>.
    folded = re.findall("<details>(.*?)</details>", (tmp_path / "page.html").read_text("utf-8"))
    assert folded == ["<summary>All 30 rows</summary>"] * len(parts)


def test_showing_a_result_does_not_load_matplotlib():
    script = (
        "import sys, chlordeck\n"
        "from chlordeck.analysis.documents import document_of\n"
        "from chlordeck.analysis.media.text import for_terminal\n"
        "for result in map(chlordeck.read_result, sys.argv[1:]):\n"
        "    repr(result), result._repr_html_(), for_terminal(document_of(result))\n"
        "assert 'matplotlib' not in sys.modules"
    )
    files = (Path(__file__).parents[1] / "results").glob("format-2-*.h5")
    subprocess.run([sys.executable, "-c", script, *files], env=ENVIRONMENT, check=True)


def test_alternatives_are_shown_by_their_titles_and_keep_their_names_in_files(tmp_path):
    decks = {
        name: chlordeck.load_scenario(DECK | FROM_TODAY, {"title": title, "deck.cover": cover})
        for name, title, cover in (("a", "Thin cover", "40 mm"), ("b", "Thick cover", "70 mm"))
    }
    result = chlordeck.compare(decks, tmp_path / "c.h5", samples=64, solver="analytic", ranks=1)
    for shown in (quoted.notebook(result), quoted.report(result.file)):
        assert shown.says("Lowest mean present cost: “Thick cover”")
    assert result.recommendation.startswith("Lowest mean present cost: b,")
    assert [row["option"] for row in quoted.csv_rows(tmp_path / "report/cost.csv")] == ["b", "a"]


def test_a_sweep_leads_with_its_shortest_and_longest_life():
    covers = np.array([0.04, 0.1, 0.09])
    vary = {"deck.cover": [f"{cover} m" for cover in covers]}
    scenario = chlordeck.load_scenario(FIXED, {"analysis.horizon": "100 year"})
    shown = quoted.notebook(chlordeck.sweep(scenario, vary=vary, ranks=1))
    ages = quoted.initiation_age(covers, 1.5e-12, 0.3)
    assert shown.numbers("service life # years to # years") == Rounded(ages.min(), ages.max())
    assert shown.numbers("meet the target: # of #") == Rounded((ages > 100).sum(), 3)


def test_a_reproduction_leads_with_its_median_and_its_worst_gap():
    rows = [
        chlordeck.Comparison("Table 1", name, role, published, ours, name == "bound")
        for name, role, published, ours in (
            ("near", "predicted", 50.0, 51.0),
            ("middle", "predicted", 10.0, 9.0),
            ("far", "predicted", 2.0, 3.0),
            ("fitted", "calibrated", 1.0, 9.0),
            ("bound", "predicted", 5.0, 6.0),
            ("never", "predicted", None, None),
        )
    ]
    shown = quoted.notebook(chlordeck.Study(Path(), [], rows))
    assert shown.numbers("half of the # predicted numbers lie within # %") == Rounded(3, 10)
    assert shown.numbers(r"furthest is far \(Table 1\): #, against the published #") == ["3", "2"]
    assert shown.numbers("agree in # of #") == ["1", "2"]


def test_a_design_without_a_random_input_says_so_and_draws_its_answer():
    found = chlordeck.design(FIXED, "deck.cover", ranks=1)
    printed = for_terminal(document_of(found))
    assert "No input is random" in printed and "sampling noise" not in printed
    cover = 50 * (50 / START) ** 0.5
    assert quoted.Shown(printed).numbers("at least # mm") == Rounded(cover, abs=0.15)
    lines = curve_figures.design_trials([found]).axes[0].lines
    (star,) = (line for line in lines if line.get_label().startswith("specify"))
    assert star.get_xydata()[0] == pytest.approx([cover, 25], abs=0.15)


@pytest.mark.parametrize("command", [chlordeck.assess, chlordeck.compare])
def test_an_assessment_without_a_random_input_says_so_and_has_no_band(command):
    options = {"patch": {}, "new": {"replacement": {"age": "25 year", "cost": 300}}}
    result = command(FIXED | FROM_TODAY | {"options": options}, structures=256, ranks=1)
    shown = quoted.Shown(for_terminal(document_of(result)))
    assert shown.says("No input is random") and not shown.says(r"\(# to #\)|sampling")
    if command is chlordeck.assess:
        assert shown.numbers("corrodes: # years") == Rounded(START)


@pytest.mark.slow
def test_information_that_saves_less_than_the_solvers_error_is_worth_nothing():
    """Waterproofing just before the horizon only adds its price, so no choice can save anything."""
    site = {"dist": "lognormal", "mean": 1, "cov": 0.2, "scope": "structure"}
    options = {"patch": {}, "late": {"waterproofing": {"age": "46 year", "cost": 0.5}}}
    tables = DECK | FROM_TODAY | {"options": options}
    changes = {"concrete.factors.site": site}
    result = chlordeck.compare(tables, changes=changes, samples=64, structures=256, ranks=1)
    assert quoted.notebook(result).says("would save nothing beyond the solvers' error")


def test_a_page_takes_its_depths_from_the_member(monkeypatch, tmp_path):
    """The member is given 10 mm of wear, of which no scenario key knows."""
    realize = realization.realize

    def worn(scenario, values):
        deck = realize(scenario, values)
        return replace(deck, cover=deck.cover - 0.01, thickness=deck.thickness - 0.01, zone=0.01)

    for module in (realization, depth_profiles):
        monkeypatch.setattr(module, "realize", worn)
    result = chlordeck.run(FIXED, tmp_path / "run.h5", ranks=1)
    quoted.report(result.file)
    rows = quoted.csv_rows(tmp_path / "report/chloride-depth.csv", year="50", depth_mm="50")
    exact = special.erfc(0.04 / (2 * np.sqrt(1.5e-12 * YEAR * 50)))
    assert [row["chloride_p50"] for row in rows] == Rounded(exact, rel=1e-6)
    assert result.bars["black"].concentration_mean[-1] == pytest.approx(exact)
    (bar, *_) = deck_figures.drawing(chlordeck.load_scenario(FIXED)).axes[0].lines
    assert bar.get_ydata()[0] == pytest.approx(50)
