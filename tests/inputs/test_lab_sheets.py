"""Sheets of profiles in which a word or a layout misleads, and the values that are right."""

import openpyxl
import pytest
from questions import offered
from test_questions import CLEAN, ONE, TWO, A, B, X, data, fitted, table

import chlordeck

C = [3.3, 2.41, 1.52, 0.93, 0.55]
THREE = [*TWO, (20, X, C)]
MEAN = [round((a + b) / 2, 3) for a, b in zip(A, B, strict=True)]
FROM, TO = [x - 5 for x in X], [x + 5 for x in X]


def side_by_side(names, *columns):
    return table(f"Depth (mm),{names}", ",".join(["{}"] * (1 + len(columns))), X, *columns)


def stacked(header, **profiles):
    return header + "\n" + "".join(table("", n + ",{},{}", X, v) for n, v in profiles.items())


def block(title, values, depths=X, header="Depth (mm),Core 1 (% binder)"):
    return table(f"{title}\n{header}", "{},{}", depths, values) + "\n"


ORDINARY = {
    "place called Median": (stacked(f"Location,{CLEAN}", Shoulder=A, Median=B), TWO),
    "median of stacked cores": (stacked(f"Core,{CLEAN}", A=A, B=B, Median=MEAN), TWO),
    "median beside cores": (side_by_side("A,B,Median", A, B, MEAN), TWO),
    "mean of some cores": (side_by_side("A1,A2,Mean A,B1", A, B, MEAN, C), THREE),
    "sulfate in rows": (stacked("Analyte,Depth (mm),Result (%)", Chloride=A, SO4=B), ONE),
    "sulfate in a block": (block("Chloride", A) + block("Sulfate", B), ONE),
    "sulfate beside cores": (side_by_side("C1,C2,SO4", A, B, C), TWO),
    "mix that resists sulfate": (
        stacked(f"Mix,{CLEAN}", **{"Plain": A, "Sulfate resisting": B}),
        TWO,
    ),
    "fractile": (side_by_side("Core 1,Core 2,95% fractile", A, B, C), TWO),
    "design profile": (side_by_side("Core 1,Core 2,Design profile", A, B, C), TWO),
    "fit of a core": (side_by_side("Core 1,Core 1 fit", A, C), ONE),
    "prediction in rows": (stacked(f"Core,{CLEAN}", A=A, B=B, Predicted=C), TWO),
    "prediction across": (
        table(
            "Core,5 mm,15 mm,25 mm,35 mm,45 mm",
            "{},{},{},{},{},{}",
            ["A", "Predicted"],
            *zip(A, C, strict=True),
        ),
        ONE,
    ),
    "heading over one end": (table("Depth (mm),,Cl", "{},{},{}", FROM, TO, A), ONE),
    "heading over the other": (table(",Depth (mm),Cl", "{},{},{}", FROM, TO, A), ONE),
    "layers with a slash": (table(CLEAN, "{}/{},{}", FROM, TO, A), ONE),
    "slash in cm": (table("Depth (cm),Cl", "{}/{},{}", range(5), range(1, 6), A), ONE),
    "two units": (
        table(
            '"Depth, cm (in)",Cl', "{} ({:.2f}),{}", [x / 10 for x in X], [x / 25.4 for x in X], A
        ),
        ONE,
    ),
    "plus or minus": (table(CLEAN, "{} ± 5,{} ± 0.05", X, A), ONE),
    "time of the analysis": (table(f"Titration time (h),{CLEAN}", "2,{},{}", X, A), ONE),
    "second page": (block("", A[:3], X[:3]) + block("Page 2 of 2", A[3:], X[3:]), ONE),
    "continued": (block("K1", A[:2], X[:2]) + block("K1 (continued)", A[2:], X[2:]), ONE),
    "names beside the middle": (
        table(
            f"Core,{CLEAN}", "{},{},{}", ["", "", "A", "", "", "", "", "B", "", ""], X * 2, A + B
        ),
        TWO,
    ),
    "column of depth units": (table("Depth,Unit,Cl", "{},mm,{}", X, A), ONE),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_sheet_needs_no_option(tmp_path, name):
    text, expected = ORDINARY[name]
    assert data(fitted(tmp_path, text)) == expected


DOUBTFUL = {
    "Mean tide level": (
        side_by_side("North,Mean tide level,Splash", A, B, C),
        "--role 'Mean tide level=chloride'",
        THREE,
    ),
    "Median": (side_by_side("A,Median", A, B), "--role Median=chloride", TWO),
    "MW": (side_by_side("NW,MW,SW", A, B, C), "--role MW=chloride", THREE),
    "PH1": (side_by_side("PG1,PH1,PJ1", A, B, C), "--role PH1=chloride", THREE),
    "Crack": (side_by_side("Sound,Crack", A, B), "--role Crack=chloride", TWO),
    "Water side": (side_by_side("North,Water side", A, B), "--role 'Water side=chloride'", TWO),
    "Model pier": (side_by_side("A,Model pier", A, B), "--role 'Model pier=chloride'", TWO),
    "Design mix": (
        side_by_side("Control mix,Design mix", A, B),
        "--role 'Design mix=chloride'",
        TWO,
    ),
    "stacked MW": (stacked(f"Core,{CLEAN}", NW=A, MW=B), "--keep-row 7-11", TWO),
    "multiple of the mean": (
        side_by_side("Core 1,Core 2,Raja 95", A, B, [round(1.3 * m, 4) for m in MEAN]),
        "--role 'Raja 95=ignore'",
        TWO,
    ),
    "unknown analyte": (
        stacked("Test,Depth (mm),Result (%)", Chloride=A, Leelis=B),
        "--drop-row 7-11",
        ONE,
    ),
    "sulfate of a core": (
        block("Core 1 chloride", A) + block("Core 1 sulfate", B),
        "--drop-row 11-15",
        ONE,
    ),
    "layers with gaps": (
        table("Depth (mm),,Cl", "{},{},{}", [x - 2 for x in X], [x + 2 for x in X], A),
        "--role 2=to",
        ONE,
    ),
    "unknown page mark": (
        block("", A[:3], X[:3]) + block("Lehekülg 2", A[3:], X[3:]),
        "--repeats pool",
        ONE,
    ),
    "ages below": (
        side_by_side("A,B", A, B) + "Age (years),5,20\n",
        "--age-from file",
        [(5, X, A), (20, X, B)],
    ),
    "flag": (
        table("Depth (mm),Qualifier,Cl", "{},{},{}", X, ["", "", "", "", "<"], A),
        "--below-limit zero",
        [(20, X, [*A[:4], 0])],
    ),
    "remark of a limit": (
        table(f"{CLEAN},Remark", "{},{},{}", X, A, ["wet", "", "", "", "below detection limit"]),
        "--below-limit zero",
        [(20, X, [*A[:4], 0])],
    ),
    "mixed units": (
        table("Depth (mm),Cl,Unit", "{},{},{}", X, [*A[:3], 4800, 2100], ["%"] * 3 + ["ppm"] * 2),
        "--unit '% concrete'",
        ONE,
    ),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_doubtful_sheet_is_right_with_the_option_that_is_offered(tmp_path, name):
    text, paste, expected = DOUBTFUL[name]
    answer = offered(paste, lambda: fitted(tmp_path, text))
    assert data(fitted(tmp_path, text, **answer)) == expected


@pytest.mark.parametrize(
    "text",
    [
        table("Core,Depth (mm),Chloride,Unit", "A,{},{},% cement", X, A),
        table("Units,Depth (mm),Result", "% cement,{},{}", X, A),
        table("Depth (mm),Chloride by mass of cement", "{},{}%", X, A),
        table("Depth (mm),Chloride (%)*", "{},{}", X, A) + "* by mass of cement\n",
    ],
)
def test_basis_is_kept_wherever_it_stands(tmp_path, text):
    result = fitted(tmp_path, text)
    assert (data(result), result.concentration_unit) == (ONE, "% binder")


def test_letter_after_a_cores_number_is_not_taken_for_days(tmp_path):
    text = side_by_side("Core 1 d,Core 2 d", A, B)
    with pytest.raises(chlordeck.InputError, match='`age` with age_from="option"'):
        fitted(tmp_path, text, None)
    assert data(fitted(tmp_path, text, age_from="option")) == TWO
    dated = fitted(tmp_path, side_by_side("Core 1 28d,Core 1 90d", B, A), None)
    assert [p.age_year * 365.25 for p in dated.profiles] == pytest.approx([28, 90])


def test_years_and_months_in_a_title_add_up(tmp_path):
    text = table(f"Exposure: 2 years 6 months\n{CLEAN}", "{},{}", X, A)
    assert data(fitted(tmp_path, text, None, age_from="file")) == [(2.5, X, A)]


def test_rows_of_another_substance_are_in_the_reading(tmp_path):
    (reading,) = fitted(tmp_path, ORDINARY["sulfate in rows"][0]).reading
    assert reading.lines()[0] == "Rows: heading 1; data 2-6; other 7-11"


def test_one_merged_heading_may_give_the_chloride_and_the_depths_across(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Core", "Chloride (% binder) at depth (mm)"], [None, *X], ["A", *A], ["B", *B]):
        book.active.append(row)
    for area in ("A1:A2", "B1:F1"):
        book.active.merge_cells(area)
    book.save(tmp_path / "lab.xlsx")
    result = chlordeck.fit(tmp_path / "lab.xlsx", "20 year")
    assert (data(result), result.concentration_unit) == (TWO, "% binder")
    assert [profile.name for profile in result.profiles] == ["A", "B"]
