"""What the reader settles on evidence, and what it asks, with an option that can be pasted."""

import zipfile

import openpyxl
import pytest
from conftest import deck
from questions import offered

import chlordeck

X, A, B = [5, 15, 25, 35, 45], [2.52, 1.66, 0.97, 0.48, 0.21], [1.61, 0.92, 0.43, 0.17, 0.05]
CLEAN = "Depth (mm),Cl (% binder)"


def table(header, pattern, *columns):
    return (
        header
        + "\n" * bool(header)
        + "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))
    )


def fitted(folder, text, age="20 year", **options):
    (folder / "lab.csv").write_text(text, "utf-8")
    return chlordeck.fit(folder / "lab.csv", age, **options)


def data(result):
    return [
        (round(p.age_year, 6), (1000 * p.depth_m).round(6).tolist(), p.chloride.tolist())
        for p in result.profiles
    ]


ONE, TWO = [(20, X, A)], [(20, X, A), (20, X, B)]
STACKED = table(CLEAN, "{},{}", X, A) + table("", "{},{}", X, B)


@pytest.mark.parametrize(
    ("text", "paste", "expected"),
    [
        (table(f"{CLEAN},Leelis", "{},{},{}", X, A, B), "--role Leelis=ignore", ONE),
        (table(f"{CLEAN},Core B", "{},{},{}", X, A, B), "--role 'Core B=chloride'", TWO),
        (table(f"{CLEAN},Cl (% concrete)", "{},{},{}", X, A, B), "--role 2=chloride", ONE),
        (
            table(f"{CLEAN},$(rm x)'s", "{},{},{}", X, A, B),
            """--role '$(rm x)'"'"'s=ignore'""",
            ONE,
        ),
        (
            table(f"Depth A (mm),{CLEAN}", "{},{},{}", [1, 2, 4, 8, 9], X, A),
            "--role Depth=depth",
            ONE,
        ),
        (
            table(f"w/c,{CLEAN}", "0.5,{},{}", X, A) + table("", "0.4,{},{}", X, B),
            "--role w/c=label",
            TWO,
        ),
        (
            "Core,5 mm,15 mm,25 mm,35 mm,45 mm\n"
            + table(
                "",
                "{},{},{},{},{},{}",
                ["A", "B", "Total"],
                *zip(A, B, map(sum, zip(A, B, strict=True)), strict=True),
            ),
            "--role Total=ignore",
            TWO,
        ),
        (STACKED, "--repeats split", TWO),
        (
            table(f"Age (days),Exposure (years),{CLEAN}", "28,20,{},{}", X, A),
            "--role Exposure=age",
            ONE,
        ),
        (
            table(f"Age,{CLEAN}", "7305,{},{}", X, A) + table("", "3652.5,{},{}", X, B),
            "--role Age=age:days",
            None,
        ),
        (table(f"Age (years),{CLEAN}", "30,{},{}", X, A), "--age-from option", ONE),
        (table(f"Age (years),{CLEAN}", "30,{},{}", X, A), "--age-from file", [(30, X, A)]),
        (table(f"Exposure: 30 years\n{CLEAN}", "{},{}", X, A), "--age-from option", ONE),
        (table(f"ID,{CLEAN}", "S{0},{0},{1}", X, A) + "Blank,55,0.01\n", "--drop-row 7", ONE),
        (table("Depth (mm),Cl (mol/L)", "{},{}", X, A), "--unit mol/L", ONE),
        (table("Bottom depth (mm),Cl", "{},{}", X, A), "--role 'Bottom depth=depth'", ONE),
        (table(f"{CLEAN},Error (%)", "{},{},5", X, A), "--role Error=ignore", ONE),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_doubt_stops_with_an_option_that_settles_it(tmp_path, text, paste, expected):
    answer = offered(paste, lambda: fitted(tmp_path, text))
    if expected is None:
        answer["age"], expected = None, [(20, X, A), (10, X, B)]
    assert data(fitted(tmp_path, text, **answer)) == expected


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (table("Chloride in % by mass of cement\nDepth (mm),K1", "{},{}", X, A), "% binder"),
        (table("Cement content 350 kg/m3\nDepth (mm),Cl (%)", "{},{}", X, A), "%"),
        (table("Depth (mm),CEM I (%)", "{},{}", X, A), "%"),
        (table("Tiefe [mm],Chlorid [M.-%/z]", "{},{}", X, A), "% binder"),
        (table("Hloubka (mm),Chloridy (% hm. betonu)", "{},{}", X, A), "% concrete"),
        (table("Depth (mm),Cl by weight of cement (%)", "{},{}", X, A), "% binder"),
        (table("Depth (mm),Cl (‰ concrete)", "{},{}", X, A), "g/kg concrete"),
        (table("Depth (mm),Cl", "{},{} kg/m3", X, A), "kg/m^3"),
        (table("All depths in mm\nDepth,Cl (lb/yd³)", "{},{}", X, A), "lb/yd^3"),
        (
            table(
                f"Layer,From (mm),To (mm),{CLEAN}",
                "{},{},{},{},{}",
                range(1, 6),
                range(0, 50, 10),
                range(10, 60, 10),
                X,
                A,
            ),
            "% binder",
        ),
    ],
)
def test_unit_is_taken_from_where_the_file_states_it(tmp_path, text, unit):
    result = fitted(tmp_path, text)
    assert (data(result), result.concentration_unit) == (ONE, unit)


def test_ages_may_stand_in_a_row_of_the_header(tmp_path):
    text = table("Depth (mm),A,B\nAge (years),20,5", "{},{},{}", X, A, B)
    assert data(fitted(tmp_path, text, None)) == [(20, X, A), (5, X, B)]


def test_each_core_gets_its_own_error(tmp_path):
    both = fitted(tmp_path, table("Depth (mm),A,A SD,B,B SD", "{},{},0.02,{},0.04", X, A, B))
    for found, values, error in zip(both.profiles, (A, B), (0.02, 0.04), strict=True):
        (alone,) = fitted(tmp_path, table(CLEAN, "{},{}", X, values), error=error).profiles
        assert found.diffusion_m2_s_se == alone.diffusion_m2_s_se


def test_chloride_that_no_concrete_holds_is_refused(tmp_path):
    with pytest.raises(chlordeck.InputError, match="row 2: 4,200 % concrete cannot be physical"):
        fitted(
            tmp_path, table("Depth (mm),Cl (% concrete)", "{},{}", X, [4200, 2324, 1358, 672, 294])
        )
    with pytest.raises(chlordeck.InputError, match="4,200 % concrete cannot be physical"):
        deck("strip-aged", {"concentration_unit": "% concrete", "exposure.surface_chloride": 4200})


def test_reading_is_in_the_text_the_json_and_the_page(shell):
    (shell.folder / "lab.csv").write_text(table(f"{CLEAN},<b>pH</b>", "{},{},12", X, A))
    command = ["fit", "lab.csv", "--age", "20 year"]
    assert 'column 3 "<b>pH</b>": not used' in shell(*command).out
    (reading,) = shell.json(*command, "-o", "fit")["reading"]
    assert [(c["role"], c["unit"]) for c in reading["columns"]] == [
        ("depth", "mm"),
        ("chloride", "% binder"),
        ("ignore", None),
    ]
    assert reading["rows"] == {"heading": [1], "data": [2, 3, 4, 5, 6]}
    assert "&lt;b&gt;pH&lt;/b&gt;&#34;: not used" in (shell.folder / "fit/fit.html").read_text(
        "utf-8"
    )


def test_rows_of_several_sheets_are_named_with_their_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name, values in (("Core A", A), ("Core B", B)):
        sheet = book.create_sheet(name)
        for row in (CLEAN.split(","), *zip(X, values, strict=True)):
            sheet.append(row)
    sheet.append(["Blank", 0.01])
    book.save(path := tmp_path / "lab.xlsx")
    with pytest.raises(chlordeck.InputError, match=r'sheet Core B, row 7.*drop_rows=."Core B:7"'):
        chlordeck.fit(path, "20 year")
    with pytest.raises(chlordeck.InputError, match="names no row of a sheet"):
        chlordeck.fit(path, "20 year", drop_rows=[7])
    assert data(chlordeck.fit(path, "20 year", drop_rows=["Core B:7"])) == TWO


def test_opendocument_keeps_percentages_merges_and_repeats(tmp_path):
    def cell(value, more=""):
        if isinstance(value, str):
            return f'<t:table-cell o:value-type="string" {more}><x:p>{value}</x:p></t:table-cell>'
        kind = "float" if value >= 1 else "percentage"
        return f'<t:table-cell o:value-type="{kind}" o:value="{value}" {more}/>'

    covered, endless = (
        "<t:covered-table-cell/>",
        '<t:table-cell t:number-columns-repeated="16000"/>',
    )
    rows = [
        cell("Depth (mm)", 't:number-rows-spanned="2"')
        + cell("20 years", 't:number-columns-spanned="2"')
        + covered
    ]
    rows += [covered + cell("A") + cell("B")]
    rows += [
        cell(x) + cell(round(a / 100, 4), 't:number-columns-repeated="2"') + endless
        for x, a in zip(X, A, strict=True)
    ]
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in zip("otx", ("office", "table", "text"), strict=True)
    )
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    body += f'<t:table-row t:number-rows-repeated="1000000">{endless}</t:table-row>'
    with zipfile.ZipFile(tmp_path / "lab.ods", "w") as archive:
        archive.writestr(
            "content.xml", f"<o:content {spaces}><t:table>{body}</t:table></o:content>"
        )
    result = chlordeck.fit(tmp_path / "lab.ods")
    assert (data(result), result.concentration_unit) == (ONE * 2, "%")


def test_discrete_anthill_histogram_draws_only_its_values(tmp_path):
    path = tmp_path / "HOLES.DIS"
    path.write_text(
        "[Description]\nIdentifcation=x\nType=Discrete\n[Parameters]\nMin=0\nMax=4\nBins=3\n[Bins]\n5\n3\n2\n"
    )
    law = {"dist": "histogram", "file": str(path), "unit": "1/m"}
    holidays = deck("strip-aged", {"bars.epoxy.holidays": law}).inputs["bars.epoxy.holidays"]
    assert holidays.quantile([0.01, 0.49, 0.51, 0.79, 0.81, 0.99]) == pytest.approx(
        [0, 0, 2, 2, 4, 4], abs=1e-8
    )
    path.write_text(path.read_text().replace("Bins=3", "Bins=4"))
    with pytest.raises(chlordeck.InputError, match="3 counts for Bins=4"):
        deck("strip-aged", {"bars.epoxy.holidays": law})
