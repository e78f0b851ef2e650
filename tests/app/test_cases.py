"""Tables of cases, the lab's tests and a target β, against closed forms."""

import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import chlordeck

YEAR, SPREAD = 365.25 * 86400, np.log1p(0.2**2) ** 0.5
#: Corrosion starts when the cover is Z·2√(D·t).
Z = special.erfcinv(0.2)
DECK = {
    "deck": {
        "thickness": "1 m",
        "cover": {"dist": "lognormal", "mean": 60, "cov": 0.2, "unit": "mm"},
    },
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.2}},
    "analysis": {"solver": "analytic", "sampler": "sobol", "samples": 2048, "horizon": "200 year"},
}
TESTED = {"concrete": {"test": {"charge": "2000 coulomb", "pore_solution": "0.1 ohm m"}}}


def covers(mean):
    return stats.lognorm(SPREAD, scale=mean / 1000 * np.exp(-(SPREAD**2) / 2))


def life(mean, diffusion=1e-12, target=0.25):
    return (covers(mean).ppf(target) / Z) ** 2 / (4 * diffusion * YEAR)


def table(folder, text):
    (folder / "cases.csv").write_text(text)
    return folder / "cases.csv"


@pytest.mark.slow
def test_an_inventory_is_ranked_by_remaining_life_and_then_by_todays_share(shell):
    rows = ["young,2.5,2015,-77.03", "old,2.5,1950,=A1", "older,2.5,1930,", "thin,2,2010,007"]
    table(shell.folder, "\n".join(["Bridge,Cover (in),Built,Note", *rows]))
    (shell.folder / "s.toml").write_text(chlordeck.load_scenario(DECK).to_toml())
    mapped = ["--column", "Bridge=name", "--column", "Cover=deck.cover.mean", "--year", 2020]
    found = shell.json("sweep", "s.toml", "--cases", "cases.csv", *mapped)
    assert [case["name"] for case in found["cases"]] == ["young", "old", "older", "thin"]
    assert [each["name"] for each in found["urgency"]] == ["older", "old", "thin", "young"]
    older, _, thin, _ = found["urgency"]
    spread = 0.2 * 60  # a resolved scenario has an sd, which a new mean leaves as it is
    law = stats.lognorm(s := np.log1p((spread / 50.8) ** 2) ** 0.5, scale=50.8 * np.exp(-s * s / 2))
    expected = (law.ppf(0.25) / 1000 / Z) ** 2 / (4e-12 * YEAR)
    assert thin["remaining_life_year"] == pytest.approx(expected - 10, abs=0.1)
    assert older["remaining_life_year"] == 0 and older["pf_today"] > 0.95
    with (shell.folder / "s-sweep.csv").open() as file:
        notes = [(row["rank"], row["Note"]) for row in csv.DictReader(file)]
    assert notes == [("1", ""), ("2", "'=A1"), ("3", "007"), ("4", "-77.03")]
    shell("report", "s-sweep.h5")
    assert "<td>007</td>" in (shell.folder / "s-sweep-report" / "report.html").read_text()
    refused = shell("sweep", "s.toml", "--cases", "cases.csv", "-o", "cases.h5", "--force", code=2)
    assert "would replace cases.csv" in refused.err


@settings(max_examples=5)
@given(st.lists(st.tuples(st.integers(30, 90), st.integers(5, 30)), min_size=1, max_size=4))
def test_each_row_of_a_workbook_has_its_closed_form(tmp_path_factory, rows):
    book, path = openpyxl.Workbook(), tmp_path_factory.mktemp("cases") / "cases.xlsx"
    book.active.append(["Mixes"])
    book.active.append(["Name", "deck.cover.mean (cm)", "concrete.diffusion (1e-12 m²/s)"])
    for number, (cover, diffusion) in enumerate(rows):
        book.active.append([f"mix {number}", cover / 10, diffusion / 10])
    book.save(path)
    found = chlordeck.sweep(DECK, cases=path, vary={"bars.black.threshold": [0.2, 0.9]})
    lives = [case.result.bars["black"].service_life_year for case in found.cases[::2]]
    assert lives == pytest.approx([life(cover, d * 1e-13) for cover, d in rows], rel=0.01)
    assert len(found.to_pandas()) and "mix 0" in repr(found)


def test_a_workbook_keeps_its_identifiers_and_says_what_is_blank(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "deck.cover.mean (mm)"], [123, 50], [7, "N/A"], ["Total", 50]):
        book.active.append(row)
    book.active["A2"].number_format = "00000"
    book.save(tmp_path / "cases.xlsx")
    found = chlordeck.sweep(DECK, cases=tmp_path / "cases.xlsx", drop_rows=[4])
    assert [case.name for case in found.cases] == ["00123", "7"]
    page = chlordeck.report(found, tmp_path / "page").page.read_text()
    assert "7: deck.cover.mean is blank" in page and "the target, 25 %" in page


def test_all_bad_rows_are_named_before_any_work(tmp_path):
    text = "name,deck.cover.mean (mm),built\nA,50,1990\nB,-5,1990\nA,50,1990\nD,50,90\n,50,1990\n"
    with pytest.raises(chlordeck.InputError) as raised:
        chlordeck.sweep(DECK, tmp_path / "a.h5", cases=table(tmp_path, text))
    for words in ("4 of its 5", "row 3 (B): deck.cover", "same name", "90, must be", "no name"):
        assert words in str(raised.value)
    assert not (tmp_path / "a.h5").exists()


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("deck.covr (mm)", "deck.cover"),
        ("dek.cover.mean", "looks like"),
        ("Deck_Cover", "looks like"),
        ("cover (mm)", '"cover": "deck.cover.mean"'),
        ("built", "two columns"),
        ("RCPT", "concrete.test.charge"),
        ("", "no heading"),
    ],
)
def test_a_column_that_may_be_meant_as_an_input_is_asked_about(heading, words, tmp_path):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.sweep(DECK, cases=table(tmp_path, f"name,built,{heading}\nA,1990,50\n"))


@pytest.mark.slow
def test_a_specification_gives_the_safe_end_and_the_fractile(tmp_path):
    scenario = DECK | TESTED | {"deck": {"thickness": "1 m", "cover": "60 mm"}}
    charge = {"dist": "lognormal", "mean": 1000, "cov": 0.2, "unit": "coulomb"}
    scenario = chlordeck.load_scenario(scenario, {"concrete.test.charge": charge})
    cases = table(tmp_path, "name,deck.cover (mm),Zone\nA,60,splash\nB,90,deck\nC,10,x\n")
    options = {"life": "50 year", "beta": 1.3, "cases": cases, "output": tmp_path / "page"}
    found = chlordeck.design(scenario, "concrete.test.charge", **options)
    for case, cover in zip(found.cases, (0.06, 0.09), strict=False):
        highest = (cover / Z) ** 2 / (4 * 50 * YEAR) / (2.03e-9 * 0.1) * 183_727
        mean = highest / np.exp(1.3 * SPREAD - SPREAD**2 / 2)
        assert case.value == pytest.approx(mean, rel=0.005)
        assert case.bound == "maximum" and 0.97 * mean < case.specified == case.value_low < mean
        assert case.fractile == pytest.approx(covers(1000 * case.specified).ppf(0.95))
        assert "β ≥ 1.3" in case.statement and case.assumed == ["concrete.diffusion"]
    with found.page.with_suffix(".csv").open() as file:
        first, _, last = csv.DictReader(file)
    assert float(first["specified"]) == np.floor(found.cases[0].specified)
    assert (last["outcome"], last["Zone"]) == ("none", "x")


def test_a_design_of_one_case_writes_its_page_too(tmp_path):
    found = chlordeck.design(DECK, "deck.cover", life="50 year", output=tmp_path / "page")
    assert life(1000 * found.value) == pytest.approx(50, rel=0.01)
    assert found.bound == "minimum" and found.fractile < found.value < found.specified
    in_words = found.statement.replace("the mean of deck.cover", "the mean cover")
    assert in_words in found.page.read_text().replace("&#39;", "'")


@pytest.mark.parametrize(
    "test",
    [
        {"charge": "2000 C", "diameter": "100 mm"},
        {"charge": "1805 C"},  # the standard's disc has 0.95² of that area
        {"charge": {"dist": "data", "file": "lab.csv"}, "diameter": "10 cm"},
        *({"resistivity": f"10.17876 {unit}"} for unit in ("kohm cm", "kΩ·cm", "kOhm-cm", "KΩcm")),
        {"resistivity": "101.7876 Ω m"},
    ],
)
def test_a_lab_test_gives_the_diffusion_by_nernst_and_einstein(test, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.csv").write_text("Specimen,Charge passed (coulombs)\nA,1900\nB,2000\nC,2100\n")
    concrete = {"concrete": {"test": test | {"pore_solution": "10 ohm cm"}}}
    found = chlordeck.solve(DECK | concrete).bars["black"].initiation_year
    assert found == pytest.approx(life(60, 2.03e-9 * 0.1 / 101.7876, 0.5), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"concrete.diffusion": "1e-12 m^2/s"}, "stands in"),
        ({"concrete.test.resistivity": "10 kohm cm"}, "needs one result"),
        ({"concrete.test.surface_resistivity": "20 kohm cm"}, "not the bulk's"),
        ({"concrete.test.pore_solution": None}, "pore_solution"),
        ({"analysis": {"target_beta": 1.3, "target_probability": 0.25}}, "stands in"),
    ],
)
def test_what_contradicts_itself_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(DECK | TESTED, changes)


def test_a_target_beta_sets_the_life_and_is_shown():
    scenario = chlordeck.load_scenario(DECK, {"analysis.target_beta": 1.3})
    found = chlordeck.run(scenario)
    expected = life(60, target=special.ndtr(-1.3))
    assert found.bars["black"].service_life_year == pytest.approx(expected, rel=0.01)
    assert "9.68 % (β = 1.3)" in repr(found)
    assert scenario.with_changes({"analysis.target_probability": 0.1}).analysis.target_beta is None
