"""Workbooks are read as their cells show, and a slip never becomes a heading."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import chlordeck
from chlordeck.inputs.measured.cell_text import joined_runs, text_as_shown, text_of
from chlordeck.inputs.measured.numerals import tidy_cell

FILES = Path(__file__).parents[1] / "faults/files"


def fitted(path, **options):
    (profile,) = chlordeck.fit(path, "10 year", **options).to_dict()["profiles"]
    return profile["surface_chloride"], profile["diffusion_m2_s"]


@pytest.mark.parametrize(
    ("name", "surface"),
    [("pad_percent", 0.3048), ("footnote", 3.048), ("strict", 0.3048), ("far_format", 3.048)],
)
def test_a_dressed_workbook_gives_the_clean_profile(name, surface):
    assert fitted(FILES / f"{name}.xlsx") == pytest.approx((surface, 1.347e-12), rel=1e-3)


def test_a_formats_unit_counts():
    assert fitted(FILES / "unit_q.xlsx") == pytest.approx((3.048, 1.347e-12), rel=1e-3)


def test_a_formats_bound_is_asked_about():
    with pytest.raises(chlordeck.InputError, match="below_limit"):
        fitted(FILES / "less_than.xlsx")


def test_a_formula_that_was_never_calculated_is_no_zero(caplog):
    with pytest.raises(chlordeck.InputError, match=r"row 4.*never calculated"):
        fitted(FILES / "xlsxwriter_formula.xlsx")
    assert "recalculate it" in caplog.text


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (0.025, "0.0%", "2.5%"),
        (2.5, '0.0"%"', "2.5%"),
        (2.5, "0.0_%", "2.5"),
        (2.5, r"0.0\ \m\m", "2.5 mm"),
        (0.003, '[<0.01]"<0.01";0.00', "<0.01"),
        (0.03, '[<0.01]"<0.01";0.00', "0.03"),
        (0, '0.00;-0.00;"n.d."', "n.d."),
        (0, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', "-"),
        (-4.5, "0.0;[Red](0.0)", "-4.5"),
        (-4.5, "+0.0;-0.0", "-4.5"),
        (2600, "0.0,", "2.6"),
        (2600, "#,##0", "2600"),
        (1.5, '# ?/?\\"', '1.5"'),
        (1.2e-12, "0.00E+00", "1.2e-12"),
        (3, '"Core "0', "Core 3"),
        (3, "@", "3"),
        (3, ";;;", ""),
    ],
)
def test_number_formats(value, number_format, text):
    assert text_of(value, number_format) == text


@pytest.mark.parametrize(
    ("value", "shown", "text"),
    [(1.2345, "1,2 cm", "1.2345 cm"), (0.003, "<0.01", "<0.01"), (-2, "(2.00)", "-2")],
)
def test_an_open_documents_shown_text_frames_the_whole_value(value, shown, text):
    assert text_as_shown(value, shown) == text


@pytest.mark.parametrize(
    ("plain", "raised", "text"),
    [("55", "1", "55"), ("55", "a)", "55"), ("kg/m", "3", "kg/m3"), ("10", "-12", "10^-12")],
)
def test_raised_text_never_joins_a_number(plain, raised, text):
    assert joined_runs([(plain, False), (raised, True)]) == text


def test_raised_runs_before_a_number_or_in_pieces():
    assert joined_runs([("1", True), ("821", False)]) == "821" == tidy_cell("¹821")
    assert joined_runs([("65", False), ("1", True), ("2", True)]) == "65"


@pytest.mark.parametrize("row", [1, 3, 6])
@pytest.mark.parametrize("slip", ["55;0.14", "55 0.14", "55.0.14", "2S,O.1927"])
def test_a_row_of_digits_without_a_number_is_asked_about(row, slip, tmp_path):
    lines = ["Depth (mm),Cl (% binder)", *(f"{10 * k - 5},{2 / k:.2f}" for k in range(1, 7))]
    lines[row] = slip
    (tmp_path / "p.csv").write_text("\n".join(lines))
    with pytest.raises(chlordeck.InputError, match=rf"row {row + 1}.*drop_rows=\[{row + 1}\]"):
        chlordeck.fit(tmp_path / "p.csv", "10 year")
    (tmp_path / "c.csv").write_text("Point,Cover (mm)\n1,50\n2,48\n3;20\n4,55\n")
    with pytest.raises(chlordeck.InputError, match='row 4: "3;20" looks like a measurement'):
        with_data("deck.cover", tmp_path / "c.csv")


def test_a_whole_core_of_formulas_that_were_never_calculated(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Depth (mm)", "Core A (% binder)", "Core B (% binder)"])
    for k in range(1, 7):
        book.active.append([10 * k - 5, 2 / k, f"=B{k + 1}*1.1"])
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(chlordeck.InputError, match="never calculated"):
        chlordeck.fit(tmp_path / "p.xlsx", "10 year")


def test_a_footnote_mark_in_plain_text():
    assert [tidy_cell(text) for text in ("55¹", "5–15² mm", "0,4¹⁾")] == ["55", "5–15 mm", "0,4"]


@pytest.mark.parametrize("row", range(1, 7))
@pytest.mark.parametrize("slip", ["x", "top", "mm"])
def test_a_slip_in_any_row_is_asked_about(row, slip, tmp_path):
    lines = (FILES / "text-in-first-row.csv").read_text().replace(",x", ",2200").splitlines()
    lines[row] = f"{lines[row].rpartition(',')[0]},{slip}"
    (tmp_path / "p.csv").write_text("\n".join(lines))
    with pytest.raises(chlordeck.InputError, match=f'row {row + 1}.*"{slip}"'):
        chlordeck.fit(tmp_path / "p.csv", "10 year")


def with_data(key, name, **more):
    written = {"dist": "data", "file": str(FILES / name), **more}
    return chlordeck.load_scenario(FILES / "plain.toml", {key: written})


def test_hidden_rows_are_announced(caplog):
    chlordeck.load_scenario(FILES / "hidden.toml")
    assert "has hidden rows" in caplog.text and "drop_rows = [" in caplog.text


def test_hidden_columns_are_announced(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["Depth (mm)", "Chloride (% binder)"], [5, 1.2], [15, 0.8], [25, 0.4], [35, 0.2]):
        book.active.append(row)
    book.active.column_dimensions["B"].hidden = True
    book.save(tmp_path / "p.xlsx")
    fitted(tmp_path / "p.xlsx")
    assert "hidden columns, which are read like the others: number 2" in caplog.text


def test_the_likeliest_column_is_offered_first():
    with pytest.raises(chlordeck.InputError, match='one with column = "Surface chloride conc'):
        with_data("exposure.surface_chloride", "wide-table.csv")


def test_rows_to_keep_are_no_selection_and_say_so(caplog):
    column = "Surface chloride concentration"
    keys = {"column": column, "keep_rows": ["2-5"], "ignore": ["Splash zone", "Exposure time"]}
    with_data("exposure.surface_chloride", "wide-table.csv", **keys)
    assert 'keep_rows = ["2-5"] has no effect' in caplog.text


def test_a_grid_under_every_second_letter():
    scenario = with_data("deck.cover", "grid-b-d-f.csv", unit="mm")
    covers = scenario.inputs["deck.cover"].values
    assert len(covers) == 40
    assert np.mean(covers) == pytest.approx(0.0522, abs=1e-4)
