"""A lab's sheet and a survey as they are delivered: with ages, groups and further columns."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import chlordeck

FOLDER = Path(__file__).parents[1] / "faults" / "design"
AS_BUILT = FOLDER / "as-built.toml"
MIGRATION = {"dist": "data", "file": "nt492.csv", "column": "Dnssm"}
ANSWERED = {
    "deck.cover.where": {"Element": "Deck"},
    "concrete.diffusion": None,
    "concrete.test": {"migration": MIGRATION, "age": "56 day"},
}
PLAIN = {
    "deck": {"thickness": "1 m", "cover": "50 mm"},
    "concrete": {"ageing": 0.5, "ageing_form": "apparent"},
    "concrete.test": {"migration": "6e-12 m^2/s", "age": "56 day"},
    "exposure": {"surface_chloride": 3.0},
    "bars": {"steel": {"threshold": 0.6}},
}


def covers(*elements):
    rows = csv.reader((FOLDER / "covers.csv").read_text().splitlines(), delimiter=";")
    return [int(row[3]) / 1000 for row in rows if row and row[0] in elements]


def from_file(tmp_path, key, text, **keys):
    (tmp_path / "lab.csv").write_text(text)
    given = {"dist": "data", "file": str(tmp_path / "lab.csv"), **keys}
    return chlordeck.load_scenario(PLAIN, {key: given}).inputs[key]


def test_as_built_deck_is_asked_about_its_age_and_its_elements():
    with pytest.raises(chlordeck.InputError) as asked:
        chlordeck.load_scenario(AS_BUILT)
    assert 'where = { Element = "Deck" }' in str(asked.value)
    assert 'concrete.reference_age = "56 day"' in str(asked.value)


def test_answered_deck_has_its_own_covers_and_is_not_asked_once_stored():
    scenario = chlordeck.load_scenario(AS_BUILT, ANSWERED)
    assert list(scenario.inputs["deck.cover"].values) == covers("Deck")
    assert any(
        'not used: column 1 "Specimen", column 2 "Pour"' in text for text in scenario.warnings
    )
    assert "concrete.diffusion" not in scenario.assumed
    stored = chlordeck.load_scenario(tomllib.loads(scenario.to_toml()))
    assert not scenario.differences(stored)
    older = stored.with_changes({"concrete.test.age": "91 day"})
    assert older.nominal()["concrete.reference_age"] == pytest.approx(91 / 365.25)


@pytest.mark.parametrize(
    ("answer", "elements"),
    [
        ({"where": {"element": ["pier", "Barrier"]}}, ("Pier", "Barrier")),
        ({"ignore": "Element"}, ("Deck", "Pier", "Barrier")),
    ],
)
def test_groups_are_pooled_only_when_asked(answer, elements):
    cover = {"dist": "data", "file": str(FOLDER / "covers.csv"), "column": "Cover", **answer}
    scenario = chlordeck.load_scenario(PLAIN, {"deck.cover": cover})
    assert list(scenario.inputs["deck.cover"].values) == covers(*elements)


def test_migration_at_its_age_matches_the_closed_form():
    ages = np.array([28, 56, 91]) / 365.25
    tau = (0.05 / 2 / special.erfcinv(0.2)) ** 2
    expected = (tau / (6e-12 * 365.25 * 86400 * np.sqrt(ages))) ** 2
    scenario = chlordeck.load_scenario(
        PLAIN, {"analysis": {"solver": "analytic", "horizon": "300 year"}}
    )
    found = chlordeck.evaluate(scenario, {"concrete.test.age": ages})
    assert found.bars["steel"].initiation_year == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"concrete.reference_age": "28 day"}, "test.age.*contradicts concrete.reference_age"),
        ({"concrete.test.pore_solution": "0.1 ohm m"}, "migration needs none"),
        ({"concrete.test.diameter": "95 mm"}, "migration needs none"),
        ({"concrete.test.charge": "900 coulomb"}, "needs one result"),
    ],
)
def test_contradictions_are_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(PLAIN, changes)
    chlordeck.load_scenario(PLAIN, {"concrete.reference_age": "8 week"})


D = "D (1e-12 m2/s)"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Age (days),{D}\n28,7.1\n28,6.2\n28,6.9\n", 'concrete.test.age = "28 day"'),
        (f"Alter,{D}\n90 d,7.1\n90 d,6.2\n90 d,6.9\n", 'concrete.test.age = "90 day"'),
        (f"Age at test: 28 days\n\n{D}\n7.1\n6.2\n6.9\n", 'concrete.test.age = "28 day"'),
        ("D at 28 days (1e-12 m2/s)\n7.1\n6.2\n6.9\n", 'concrete.test.age = "28 day"'),
        (f"Age (days),{D}\n28,7.1\n56,6.2\n56,6.9\n", 'where = { Age = "28" }'),
        (f"Mix,{D}\nA,7.1\n,6.2\nB,6.9\n,5.0\n", 'where = { Mix = "A" }'),
    ],
)
def test_other_ages_and_mixes_are_asked_about(tmp_path, text, words):
    column = {"column": "#2"} if text.partition("\n")[0].count(",") else {}
    with pytest.raises(chlordeck.InputError, match=words):
        from_file(tmp_path, "concrete.test.migration", text, **column)


def test_rows_of_the_right_age_are_taken_and_a_duration_is_no_age(tmp_path):
    text = f"Age (days),Duration (h),{D}\n28,24,7.1\n56,24,6.2\n56,48,6.9\n"
    found = from_file(tmp_path, "concrete.test.migration", text, column="D", where={"Age": 56})
    assert found.values == (6.2e-12, 6.9e-12)
    with pytest.raises(chlordeck.InputError, match="an age of 28 day"):
        from_file(tmp_path, "concrete.test.migration", text, column="D", where={"Age": 28})


def test_where_chooses_the_bins_of_a_histogram(tmp_path):
    text = "Span,Cover (mm),Count\n1,40-50,3\n1,50-60,7\n2,40-50,9\n2,50-60,1\n"
    found = from_file(tmp_path, "deck.cover", text, dist="histogram", where={"Span": 2})
    assert (found.edges, found.counts) == ((0.04, 0.05, 0.06), (9, 1))


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"Element": "Decks"}, "Did you mean Deck"),
        ({"Part": "Deck"}, "has no column Part"),
        ({"Element": "Pier", "Reading no.": 100}, "no row that meets all"),
        ({"Element": []}, "needs columns and their labels"),
        ("Deck", "needs columns and their labels"),
    ],
)
def test_where_that_chooses_nothing_is_refused(where, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(AS_BUILT, ANSWERED | {"deck.cover.where": where})


def test_a_misspelt_label_is_not_left_out_in_silence(tmp_path, caplog):
    text = "Element,Cover (mm)\nDeck,50\ndeck.,52\nDekc,54\nPier,70\n"
    found = from_file(tmp_path, "deck.cover", text, where={"Element": "Deck"})
    assert found.values == (0.05, 0.052)
    assert 'leaves out the rows with Element "Dekc", "Pier"' in caplog.text


def test_as_built_deck_fails_at_the_age_of_its_test():
    answered = chlordeck.load_scenario(AS_BUILT, ANSWERED)
    pf = chlordeck.run(answered, ranks=1).bars["steel"].pf[-1]
    assert pf == pytest.approx(0.118, abs=0.007)


AGED = "Age at test (days),D (1e-12 m^2/s)\n56,6\n56,7\n56,5\n"
OVERLAY = {"age": "10 year", "thickness": "40 mm", "diffusion": "1e-12 m^2/s"}
CRACKS = {"depth": "20 mm", "spacing": "1 m", "width": "0.3 mm"}


@pytest.mark.parametrize(
    ("key", "changes", "is_asked"),
    [
        ("concrete", {}, True),
        ("concrete", {"concrete.ageing": 0, "concrete.reference_age": "28 day"}, False),
        ("concrete", {"concrete.ageing": 0, "overlays.top": OVERLAY | {"ageing": 0.3}}, False),
        ("overlays.top", {"overlays.top": OVERLAY}, False),
        ("overlays.top", {"overlays.top": OVERLAY | {"ageing": 0.3}}, True),
        ("cracks", {"cracks": CRACKS}, False),
    ],
)
def test_an_age_is_asked_about_only_where_its_concrete_ages(tmp_path, key, changes, is_asked):
    (tmp_path / "lab.csv").write_text(AGED)
    given = {"concrete.test": None, "concrete.diffusion": "6e-12 m^2/s", **changes}
    given[f"{key}.diffusion"] = {"dist": "data", "file": str(tmp_path / "lab.csv"), "column": "D"}
    if is_asked:
        with pytest.raises(chlordeck.InputError, match="an age of 56 day"):
            chlordeck.load_scenario(PLAIN, given)
    else:
        assert len(chlordeck.load_scenario(PLAIN, given).inputs[f"{key}.diffusion"].values) == 3


def test_groups_are_not_asked_about_if_they_are_alike(tmp_path, caplog):
    def survey(*south):
        rows = [f"North,{cover}" for cover in (40, 50, 60)] + [f"South,{cover}" for cover in south]
        return from_file(tmp_path, "deck.cover", "\n".join(["Side,Cover (mm)", *rows * 4]))

    assert len(survey(61, 40, 50).values) == 24
    assert 'not used: column 1 "Side"' in caplog.text
    for south in ((45, 55, 65), (49, 50, 51)):
        with pytest.raises(chlordeck.InputError, match="groups: North, South"):
            survey(*south)


def test_spans_that_differ_as_by_chance_are_taken_together(caplog):
    """Their mean widths are 0.0133, 0.0133 and 0.0112 in, with a standard error of 0.0011."""
    scenario = chlordeck.load_scenario(FOLDER.with_name("rehabilitation") / "cracked.toml")
    assert len(scenario.inputs["cracks.width"].values) == 60
    assert 'column 2 "Span"' in caplog.text


def test_a_dash_in_the_row_of_units_is_no_heading(tmp_path):
    text = "Element,Span,Cover\n,-,mm\nDeck,1,50\nDeck,1,61\nDeck,2,55\nPier,1,80\n"
    where = {"Element": "Deck", "Span": 1}
    assert list(from_file(tmp_path, "deck.cover", text, where=where).values) == [0.05, 0.061]
