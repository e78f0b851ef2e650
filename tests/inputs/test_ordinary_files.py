"""Valid CSV is read as it was written, and files are found where their users mean them."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.measured.cells import is_number
from chlordeck.inputs.measured.delimited import split

FAULTS = Path(__file__).parents[1] / "faults/files"
INVENTORY = FAULTS / "inventory.toml"
REMARKS = [
    "dry",
    "12;19;12",
    "20;20",
    "1|2",
    "3 4 5",
    "wet, cracked",
    "patched in 1998,\nand 2005, 2011",
    "span 1;\n2;3",
    'a 2" spall',
    "2021-01-01 12:00",
]


@settings(max_examples=300)
@given(
    st.sampled_from(",;\t"),
    st.lists(st.tuples(st.integers(1, 2000), st.sampled_from(REMARKS)), min_size=1, max_size=5),
    st.permutations(range(3)),
    st.sampled_from(["", "Bridges of the county, 2021\n\n"]),
)
def test_any_valid_csv_file_gives_its_cells_back(delimiter, values, order, title):
    mark = "," if delimiter == ";" else "."
    rows = [["name", "cover", "remark"]]
    rows += [
        [f"Road {k}", f"{n}{mark}5" if k % 2 else str(n), r] for k, (n, r) in enumerate(values)
    ]
    rows = [[row[k] for k in order] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    mark, found = split(title + text.getvalue(), Path("a.csv"), None)
    assert mark == delimiter
    assert [row for row in found.values() if row][bool(title) :] == rows


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Cover (in)\n1 1/2\n2 1/4\n1 3/4\n", ["1 3/4"]),
        ("Bridge A, deck\n5;0,45\n10;0,31\n", ["10", "0,31"]),
        ("Lab: Smith; 2021\nA,76,wet\nB,74\nC,63,wet\nD,60\n", ["D", "60"]),
        ("Sampled in May, by hand\nCore;Cl, %\nA, north;3\nB, south;4\n", ["B, south", "4"]),
        ("5 0,45\n10 0,31\n", ["10", "0,31"]),
    ],
)
def test_a_file_that_was_typed_by_hand_is_split_as_it_was_meant(text, last):
    assert [row for row in split(text, Path("a"), None)[1].values() if any(row)][-1] == last


@pytest.mark.parametrize(
    "rows",
    [
        '5,0.4,"\n10,0.3,"\n15,0.2,dry\n',
        '5,0.4,"wet\n10,0.3,\n15,0.2,dry\n',
        '5,0.4,"wet\n10,0.3\n15,0.2,"dry, sound"\n',
    ],
)
def test_a_stray_quote_never_swallows_a_row(rows):
    with pytest.raises(chlordeck.InputError, match="row 2: a quote is never closed"):
        split(f"depth,chloride,remark\n{rows}", Path("a.csv"), None)


@settings(max_examples=500)
@given(
    st.sampled_from([",", ", ", ";", "\t", "|", " "]),
    st.permutations(range(4)),
    st.lists(st.sampled_from(["dry", '"dry; sound"', 'spall_2"']), min_size=3, max_size=6),
    st.sets(st.tuples(st.integers(1, 5), st.integers(0, 3)), min_size=1, max_size=5),
    st.sampled_from(["", "\n"]),
)
def test_ditto_marks_never_lose_or_move_a_number(delimiter, order, remarks, dittos, end):
    rows = [["north", f"{k}5", f"4{k}.5", remark] for k, remark in enumerate(remarks)]
    rows = [['"' if (k, c) in dittos else row[c] for c in order] for k, row in enumerate(rows)]
    header = [["Face", "Depth", "Cover", "Remark"][c] for c in order]
    text = "\n".join(map(delimiter.join, [header, *rows])) + end

    def numbers(table):
        return [(k, cell) for row in table for k, cell in enumerate(row) if is_number(cell)]

    try:
        mark, found = split(text, Path("a.csv"), None)
    except chlordeck.InputError as refusal:
        assert any(f"row {k + 2}: a quote is never closed" in str(refusal) for k, _ in dittos)
    else:
        assume(delimiter != " " or mark == " ")  # unsplit lines have no column to read
        read = numbers(found.values())
        assert read == numbers([header, *rows]) or not read  # every reader refuses the latter


@pytest.mark.parametrize("cell", ["\nsee photo", "see photo\n", "retest:\n30,0.9\nend"])
def test_a_remark_of_several_lines_is_no_ditto_mark(cell):
    text = f'Decimal mark,","\nRemark,Cover\n"{cell}",41\nok,47\n'
    assert [row[1] for row in split(text, Path("a"), None)[1].values() if row][2:] == ["41", "47"]


def test_a_mark_that_sets_no_number_apart_is_not_the_separator():
    text = "Cover (mm),Remark (state; crack)\n41.5,dry; sound\n52.5,dry; sound\n"
    assert split(text, Path("a"), None)[1][3] == ["52.5", "dry; sound"]
    only_text = "Bridges, 2021\nname;deck.cover.file\nA;a.csv\n"
    assert split(only_text, Path("a"), None)[1][3] == ["A", "a.csv"]


def test_a_file_in_a_table_of_cases_is_beside_that_table(tmp_path, caplog):
    (tmp_path / "decks").mkdir()
    (tmp_path / "decks/deck.toml").write_text(INVENTORY.read_text())
    for name, cover in {"x.csv": 30, "decks/x.csv": 70, "decks/only.csv": 60}.items():
        (tmp_path / name).write_text(f"Cover (mm)\n{cover - 1}\n{cover}\n{cover + 1}\n")
    (tmp_path / "cases.csv").write_text("name,deck.cover.file\nA,x.csv\nB,only.csv\n")
    cover = {"dist": "data", "file": "only.csv"}
    base = chlordeck.load_scenario(tmp_path / "decks/deck.toml", {"deck.cover": cover})
    swept = chlordeck.sweep(base, cases=tmp_path / "cases.csv", samples=20, ranks=1)
    for case, file in zip(swept.cases, ["x.csv", "decks/only.csv"], strict=True):
        own = base.with_changes({"deck.cover.file": tmp_path / file})
        alone = chlordeck.run(own, samples=20, ranks=1).bars["black"]
        assert case.result.bars["black"].service_life_year == alone.service_life_year
    assert f"x.csv is taken from {tmp_path}, and not from {tmp_path / 'decks'}." in caplog.messages


def test_semicolons_in_one_column_of_a_table_of_cases():
    cases = FAULTS / "semicolons-in-a-column.csv"
    found = chlordeck.sweep(INVENTORY, cases=cases, year=2020, samples=16, ranks=1)
    assert [case.result.age_year for case in found.cases] == [52, 26, 39]


def test_a_coefficient_of_variation_may_be_in_percent(tmp_path):
    (tmp_path / "a.csv").write_text("name,concrete.diffusion.cov (%)\nA,40\n")
    options = {"samples": 64, "ranks": 1}
    (case,) = chlordeck.sweep(INVENTORY, cases=tmp_path / "a.csv", **options).cases
    expected = chlordeck.run(INVENTORY, **options).bars["black"].service_life_year
    assert case.result.bars["black"].service_life_year == expected


def test_a_target_may_be_in_percent():
    scenario = chlordeck.load_scenario(INVENTORY, {"analysis.target_probability": "10 %"})
    assert scenario.analysis.target_probability == 0.1


def with_temperatures(given):
    changes = {"concrete.temperature_sensitivity": "4800 K"}
    temperature = {"dist": "data", "unit": "degC", **given}
    return chlordeck.load_scenario(INVENTORY, changes | {"exposure.temperature": temperature})


SEASONS = (10 - 12 * np.cos(np.arange(24) * np.pi / 6)).round(1).tolist()


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Date", [f"2021-01-{day:02}" for day in range(1, 25)]),
        ("Tag", [f"{day}.1.2021" for day in range(1, 25)]),
        ("Month", [*range(1, 13)] * 2),
        ("", ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]),
    ],
)
def test_temperatures_over_time_are_no_distribution(heading, labels, tmp_path):
    rows = "".join(f"{label},{value}\n" for label, value in zip(labels, SEASONS, strict=False))
    (tmp_path / "t.csv").write_text(f"{heading},Temperature\n{rows}")
    with pytest.raises(chlordeck.InputError, match=r'temperature = \{ file = "t\.csv" \}'):
        with_temperatures({"file": tmp_path / "t.csv", "column": "Temperature"})


@pytest.mark.parametrize(("values", "warned"), [(SEASONS, True), ([8, 9.5, 11], False)])
def test_temperatures_without_dates_get_a_warning_if_they_look_seasonal(values, warned, tmp_path):
    (tmp_path / "t.csv").write_text("Temperature\n" + "\n".join(map(str, values)))
    warnings = with_temperatures({"file": tmp_path / "t.csv"}).warnings
    assert any("keeps one value for life" in each for each in warnings) == warned


def test_the_column_that_is_headed_like_the_key_is_offered_first(tmp_path):
    headings = ["X", "Z", "Distance", "Level", "Layer", "Slice", "Interval", "Load", "Cover", "Dip"]
    values = np.random.default_rng(0).uniform(20, 80, (9, 10)).round(1)
    values[:, 8] = np.arange(41, 59, 2)
    np.savetxt(tmp_path / "c.csv", values, "%g", ",", header=",".join(headings), comments="")
    cover = {"dist": "data", "file": tmp_path / "c.csv", "unit": "mm"}
    with pytest.raises(chlordeck.InputError, match='Choose one with column = "Cover"'):
        chlordeck.load_scenario(INVENTORY, {"deck.cover": cover})


@pytest.mark.slow
def test_a_file_on_the_command_line_is_in_the_current_folder(shell):
    (shell.folder / "decks").mkdir()
    (shell.folder / "decks/deck.toml").write_text(INVENTORY.read_text())
    covers = {"x.csv": 30, "decks/x.csv": 60, "decks/beside.csv": 60}
    for name, cover in covers.items():
        (shell.folder / name).write_text(f"Cover (mm)\n{cover - 1}\n{cover}\n{cover + 1}\n")

    def age(scenario, name):
        setting = f'deck.cover={{dist="data", file="{name}"}}'
        found = shell.json("solve", scenario, "--set", setting, "--fast")
        return found["bars"]["black"]["initiation_year"]

    assert age("decks/deck.toml", "beside.csv") == pytest.approx(
        4 * age("decks/deck.toml", "x.csv")
    )
    assert age("thesis-1d", "x.csv") > 0
    missing = shell("solve", "thesis", "--set", 'deck.cover={dist="data", file="y.csv"}', code=2)
    assert str(shell.folder / "y.csv") in missing.err
    assert "y.csv cannot be read" in missing.err
