"""Surveys and histograms in which a word or a layout misleads, and the values that are right."""

import re

import openpyxl
import pytest
from conftest import deck
from test_files import cover
from test_questions import table

import chlordeck

V = [62, 71, 68, 55, 74, 80, 66, 59, 70, 77]
CM, FIRST, LAST = [v / 10 for v in V], V[:5], V[5:]
PLACES = ["Kerb", "Lane", "Joint", "Drain", "Pier", "Crown", "Verge", "Wall", "Gutter", "Cap"]
BINS, COUNTS = ["40-50", "50-60", "60-70", "70-80", "80-90"], [3, 12, 25, 9, 2]


def column(header, values):
    return table(header, "{}", values)


def row(*values):
    return ",".join(map(str, values)) + "\n"


def millimetres(values):
    return [round(1000 * value, 6) for value in values]


ORDINARY = {
    "unit in a title": column("All values in cm\nCover", CM),
    "unit in a note": column("Cover", CM) + "All values in cm\n",
    "unit in a column": table("Cover,Unit", "{},cm", CM),
    "title of another length": column("Grid in m\nCover (mm)", V),
    "titles with numbers": table(
        "Bridge no.,112\nNominal cover (mm),50\n\nPoint,Cover (mm)", "{},{}", range(1, 11), V
    ),
    "median of the values": table("Location,Cover (mm)", "{},{}", PLACES, V) + "Median,69\n",
    "points in no order": table("Point,Cover (mm)", "{},{}", [7, 3, 12, 9, 1, 4, 20, 5, 8, 2], V),
    "grid under letters": table("Cover (mm)\n,A,B", "{},{},{}", range(1, 6), FIRST, LAST),
    "grid under positions": table(
        "Cover (mm)\ny/x,0.5 m,1.0 m", "{},{},{}", [0.5, 1, 1.5, 2, 2.5], FIRST, LAST
    ),
    "grid under numbers": table("Cover (mm)\n,1,2", "{},{},{}", "ABCDE", FIRST, LAST),
    "grid under one heading": "Cover (mm)\n" + row(*FIRST) + row(*LAST),
    "statistics under a header": table("Place,Cover (mm)", "{},{}", PLACES, V)
    + "\nPlace,Cover (mm)\nMean,68.2\n",
    "one row": row("Cover (mm)", *V),
    "one row below its heading": "Cover (mm)\n" + row(*V),
    "row of points": row("Point", *range(1, 11)) + row("Cover (mm)", *V),
    "two pairs": table(
        "No.,Cover (mm),No.,Cover (mm)", "{},{},{},{}", range(1, 6), FIRST, range(6, 11), LAST
    ),
    "blocks in two units": column("Span 1\nCover (mm)", FIRST)
    + column("\nSpan 2\nCover (cm)", CM[5:]),
    "blocks of named places": table("Place,Cover (mm)", "{},{}", PLACES[:5], FIRST)
    + table("\nPlace,Cover (mm)", "{},{}", PLACES[5:], LAST),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_survey_needs_no_key(tmp_path, name):
    assert sorted(millimetres(cover(tmp_path, "data", ORDINARY[name]).values)) == sorted(V)


MM = ', unit = "mm"'
#: The file, the keys that it comes with, and the key that is offered.
DOUBTFUL = {
    "design beside readings": (
        table("Design cover (mm),Reading", "50,{}", V),
        MM,
        'column = "Reading"',
    ),
    "carbonation": (column("Carbonation depth (mm)", V), "", 'column = "Carbonation depth"'),
    "remarks": (
        table("Cover (mm),Remark", "{},", V) + "50,nominal cover\n68.2,mean\n",
        "",
        "drop_rows = [12, 13]",
    ),
    "requirement": (
        table("Place,Cover (mm)", "{},{}", PLACES, V) + "Required,50\n5% fractile,55.3\n",
        "",
        "drop_rows = [12]",
    ),
    "sum without a label": (column("Cover (mm)", [*V, sum(V)]), "", "drop_rows = [12]"),
    "place called Median": (
        table("Location,Cover (mm)", "{},{}", ["Lane"] * 7 + ["Median"] * 3, V),
        "",
        'ignore = ["Location"]',
    ),
    "one place called Median": (
        table("Place,Cover (mm)", "{},{}", [*PLACES[:9], "Median"], V),
        "",
        "keep_rows = [11]",
    ),
    "block of another length": (
        column("Cover (mm)", V) + column("\nBar spacing (mm)", [150, 148, 155]),
        "",
        'column = "Cover"',
    ),
    "blocks of two mats": (
        column("Top mat\nCover (mm)", V) + column("\nBottom mat\nCover (mm)", [30, 35]),
        "",
        'column = "Top mat"',
    ),
    "mats side by side": (
        table("Top mat,Bottom mat\nCover (mm),Cover (mm)", "{},{}", V, V[::-1]),
        "",
        'column = "1"',
    ),
    "two sides": (
        table("North (mm),South (mm)", "{},{}", FIRST, LAST),
        "",
        'column = ["North", "South"]',
    ),
    "mean of a span": (
        table("Place,Cover (mm)", "Span 1,{}", V) + "Span 1 mean,68.2\n",
        "",
        "drop_rows = [12]",
    ),
    "numbered grid": (
        table("Cover (mm)", "{},{},{}", range(1, 6), FIRST, LAST),
        "",
        'column = ["2", "3"]',
    ),
    "grid with means": (
        table("Cover (mm)\n,1,2,Mean", "{},{},{},68", "ABCDE", FIRST, LAST),
        "",
        'column = ["1", "2"]',
    ),
    "tally": (
        table("Cover (mm),Count", "{},{}", [*V, 99], [1] * 10 + [0]),
        "",
        'column = ["Cover", "Count"]',
    ),
    "title of another length": (column("Grid spacing in m\nCover", V), MM, "drop_rows = [1]"),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_doubtful_survey_is_right_with_the_key_that_is_offered(tmp_path, name):
    text, keys, paste = DOUBTFUL[name]
    with pytest.raises(chlordeck.InputError, match=re.escape(paste)):
        cover(tmp_path, "data", text, keys)
    assert millimetres(cover(tmp_path, "data", text, f"{keys}, {paste}").values) == V


@pytest.mark.parametrize("title", ["All values in cm", "Survey of the north span (cm)"])
def test_title_that_contradicts_the_stated_unit_stops(tmp_path, title):
    with pytest.raises(chlordeck.InputError, match='Write unit = "cm"'):
        cover(tmp_path, "data", column(f"{title}\nCover", CM), MM)


def test_inches_may_be_spelt_in_two_ways(tmp_path):
    found = cover(tmp_path, "data", 'Cover (in)\n2 1/2\n3\n"2.25"""\n')
    assert millimetres(found.values) == [63.5, 76.2, 57.15]


def test_sheets_are_pooled_on_request(tmp_path):
    book = openpyxl.Workbook()
    for sheet, values in ((book.active, FIRST), (book.create_sheet("South"), LAST)):
        for value in ("Cover (mm)", *values):
            sheet.append([value])
    book.save(path := tmp_path / "survey.xlsx")
    law = {"dist": "data", "file": str(path)}
    with pytest.raises(chlordeck.InputError, match='sheet = "all"'):
        deck("strip-aged", {"deck.cover": law})
    found = deck("strip-aged", {"deck.cover": law | {"sheet": "all"}}).inputs["deck.cover"]
    assert millimetres(found.values) == V


EXCEL = table("Bin,Frequency", "{},{}", [40, 50, 60, 70, 80, 90, "More"], [0, *COUNTS, 0])
HISTOGRAMS = {
    "running totals": (
        table("Cover (mm),Cumulative", "{},{}", BINS, [3, 15, 40, 49, 51]),
        "",
        None,
    ),
    "Excel's": (EXCEL, MM, None),
    "Excel's with open bins": (
        table("Bin,Frequency", "{},{}", [50, 60, 70, 80, "More"], COUNTS),
        MM,
        "min = 40, max = 90",
    ),
    "open bins": (
        table("Cover (mm),Count", "{},{}", ["<50", *BINS[1:4], "over 80"], COUNTS),
        "",
        "min = 40, max = 90",
    ),
    "two spans": (
        table("Cover (mm),Span 1,Span 2", "{},{},{}", BINS, COUNTS, COUNTS[::-1]),
        "",
        'column = "Span 1"',
    ),
    "two spans added": (
        table("Cover (mm),North,South", "{},{},{}", BINS, [1, 2, 20, 4, 0], [2, 10, 5, 5, 2]),
        "",
        'column = ["North", "South"]',
    ),
}


@pytest.mark.parametrize("name", HISTOGRAMS)
def test_histogram_is_right_as_it_is_or_with_the_key_that_is_offered(tmp_path, name):
    text, keys, paste = HISTOGRAMS[name]
    if paste:
        with pytest.raises(chlordeck.InputError, match=re.escape(paste)):
            cover(tmp_path, "histogram", text, keys)
        keys += f", {paste}"
    found = cover(tmp_path, "histogram", text, keys)
    assert (millimetres(found.edges), list(found.counts)) == ([40, 50, 60, 70, 80, 90], COUNTS)


def test_classes_of_whole_numbers_meet_halfway(tmp_path):
    found = cover(tmp_path, "histogram", "Cover (mm),Count\n40-49,3\n50-59,9\n60-69,4\n")
    assert (millimetres(found.edges), found.counts) == ([39.5, 49.5, 59.5, 69.5], (3, 9, 4))


@pytest.mark.parametrize("heading", ["Bar spacing (mm)", "Rissbreite [mm]", "Slab thickness, mm"])
def test_a_lone_column_of_another_length_is_not_taken_for_the_cover(heading, tmp_path):
    (tmp_path / "a.csv").write_text(f'"{heading}"\n61\n75\n68\n')
    survey = {"dist": "data", "file": str(tmp_path / "a.csv")}
    with pytest.raises(chlordeck.InputError, match="its heading says that it is a"):
        chlordeck.load_scenario("thesis", {"deck.cover": survey})
    chosen = chlordeck.load_scenario("thesis", {"deck.cover": survey | {"column": heading}})
    assert chosen.random["deck.cover"].values == pytest.approx([0.061, 0.075, 0.068])
