"""Measured data as people really save it."""

import numpy as np
import openpyxl
import pytest
from conftest import DECKS
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.common.options import FLAGS, spelt_as
from chlordeck.inputs.measured.profiles.profile_file import read_profiles
from chlordeck.inputs.measured.profiles.profile_options import ProfileOptions

DEPTHS, A, B = [2.5, 7.5, 12.5, 17.5], [1.105, 0.62, 0.3, 0.11], [0.9, 0.41, 0.15, 0.04]
CLEAN = "Depth (mm),Chloride (%)\n2.5,1.105\n7.5,0.62\n12.5,0.3\n17.5,0.11\n"
BODY = CLEAN.partition("\n")[2]


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


def points(folder, content, **options):
    path = folder / "cores.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with spelt_as(FLAGS):
        found = read_profiles(path, ProfileOptions(age=32, **options)).profiles
    return {
        profile.name: [(round(1000 * x, 6), c) for x, c, _ in profile.points] for profile in found
    }


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace("\n", "\r\n").encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be")
        ),
        ("Brücke über die Donau\n" + CLEAN).encode("cp1252"),
        ("Most přes Odru, síť\n" + CLEAN).encode("cp1250"),  # Windows-1252 lacks the byte of ť
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Depth (mm),Cl\n" + lines('"{}","{}"', DEPTHS, A).replace(".", ","),
        "Bridge 7, span 2\nAge,32\n\n"
        + CLEAN.replace("\n", ",,\n,,\n")
        + "Measured by titration\n",
        CLEAN.upper(),
        CLEAN + "Mean,0.53\nStd. dev.,0.43\n",
        "depthMM,concPctWt\n" + BODY,
        "Depth in mm,Cl\n" + BODY,
        "Depth,Chloride\nmm,%\n" + BODY,
        "Chloride,Depth [mm]\n" + lines("{},{}", A, DEPTHS),
        "depth_cm,Cl\n" + lines("{},{}", np.divide(DEPTHS, 10), A),
        "Depth (in.),Cl\n" + lines("{},{}", np.divide(DEPTHS, 25.4), A),
        "Depth (mm),Cl\n" + lines("{},{}%", ["0–5", "5-10", "10 - 15", "15 to 20"], A),
        "Depth,Cl\n" + lines("{} mm,{}", DEPTHS, A),
        "From (mm),To (mm),Cl\n" + lines("{},{},{}", [0, 5, 10, 15], [5, 10, 15, 20], A),
        "No.,Depth (mm),Cl,Notes\n"
        + lines("{},{},{},{}", range(1, 5), DEPTHS, A, ["", "wet", "", ""]),
        ",Depth (mm),Cl\n" + lines("{},{},{}", range(4), DEPTHS, A),
        "Depth (mm),2.5,7.5,12.5,17.5\nCl,1.105,0.62,0.3,0.11\n",
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_profile_reads_like_the_clean_file(tmp_path, content):
    assert points(tmp_path, content) == {"cores": list(zip(DEPTHS, A, strict=True))}


@pytest.mark.parametrize(
    "content",
    [
        "Depth (mm),A,B\n" + lines("{},{},{}", DEPTHS, A, B),
        "A,,,B,\nDepth (mm),Cl,,Depth (mm),Cl\n" + lines("{0},{1},,{0},{2}", DEPTHS, A, B),
        "Core,Depth (mm),Cl\n" + lines("A,{},{}", DEPTHS, A) + lines("B,{},{}", DEPTHS, B),
        "Core,Depth (mm),Cl\n"
        + "A"
        + lines(",{},{}", DEPTHS, A)
        + "\nB"
        + lines(",{},{}", DEPTHS, B),
        "A\n" + CLEAN + "\nB\nDepth (mm),Cl\n" + lines("{},{}", DEPTHS, B),
        "Depth (mm),Cl\nA\n" + BODY + "B\n" + lines("{},{}", DEPTHS, B),
    ],
)
def test_profiles_side_by_side_or_stacked_keep_their_names(tmp_path, content):
    assert points(tmp_path, content) == {
        "A": list(zip(DEPTHS, A, strict=True)),
        "B": list(zip(DEPTHS, B, strict=True)),
    }


@pytest.mark.parametrize(
    ("content", "words", "option", "last"),
    [
        (BODY, "row 1.*--depth-unit", {"depth_unit": "mm"}, (17.5, 0.11)),
        (CLEAN.replace(" (mm)", ""), "row 2.*--depth-unit", {"depth_unit": "cm"}, (175, 0.11)),
        (CLEAN + "22.5,<0.01\n", "row 6.*--below-limit", {"below_limit": "half"}, (22.5, 0.005)),
        (CLEAN + "22.5,n.d.\n", "row 6.*--below-limit", {"below_limit": "drop"}, (17.5, 0.11)),
        (CLEAN + "#DIV/0!,0.05\n", "row 6.*--drop-row 6", {"drop_rows": [6]}, (17.5, 0.11)),
        (CLEAN + "Blank,0.01\n", "row 6.*--drop-row 6", {"drop_rows": [6]}, (17.5, 0.11)),
        (
            'Depth (mm),Cl\n1,"3,120"\n2,"2,450"\n',
            "row 2.*--decimal",
            {"decimal": "point"},
            (2, 2450),
        ),
        (
            'Depth (mm),Cl\n1,"3,120"\n2,"2,450"\n',
            "row 2.*--decimal",
            {"decimal": "comma"},
            (2, 2.45),
        ),
    ],
)
def test_doubt_is_refused_with_its_row_and_the_option_that_settles_it(
    tmp_path, content, words, option, last
):
    with pytest.raises(chlordeck.InputError, match=words):
        points(tmp_path, content)
    assert points(tmp_path, content, **option)["cores"][-1] == last


def test_what_is_left_out_is_said(tmp_path, caplog):
    path = tmp_path / "cores.csv"
    path.write_text(
        "Pier 3\nDepth (mm),Cl,pH\n2,0.5,12.1\n4,,12.4\nrepaired "
        "here\n6,0.2,12.6\n8,0.1,12.6\nMean,0.27,12.4\n"
    )
    (reading,) = chlordeck.fit(path, "1 year").reading
    assert reading.lines() == [
        "Rows: title 1; heading 2; data 3-4, 6-7; note 5; summary 8",
        '  column 1 "Depth (mm)": depth in mm',
        '  column 2 "Cl": chloride, unit not stated',
        '  column 3 "pH": not used',
    ]
    assert "no value in row 4" in caplog.text


def test_workbook_gives_its_numbers_and_asks_which_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Cores")
    for row in (
        ["Bridge 7"],
        [],
        ["Depth (mm)", "Cl"],
        *zip(DEPTHS, np.divide(A, 100).tolist(), strict=True),
    ):
        sheet.append(row)
    for cell in sheet["B"]:
        cell.number_format = "0.00%"
    path = tmp_path / "cores.xlsx"
    book.save(path)
    assert [
        value for _, value, _ in read_profiles(path, ProfileOptions(age=1)).profiles[0].points
    ] == A
    book.copy_worksheet(sheet)["B5"] = "=B4/2"
    book.save(path)
    with pytest.raises(chlordeck.InputError, match='sheet="Cores"'):
        read_profiles(path, ProfileOptions(age=1))
    with pytest.raises(chlordeck.InputError, match=r"row 5.*formula"):
        read_profiles(path, ProfileOptions(age=1, sheet="Cores Copy"))


@given(
    st.lists(
        st.lists(
            st.sampled_from(
                [
                    "",
                    "1",
                    "2,5",
                    "0.3",
                    "Depth (mm)",
                    "Cl",
                    "Age",
                    "mm",
                    '"',
                    "<1",
                    "0-5",
                    "#",
                    "Core",
                ]
            ),
            max_size=4,
        ),
        max_size=7,
    ),
    st.sampled_from(",;\t "),
)
def test_any_table_is_read_or_refused_but_never_crashes(tmp_path_factory, rows, delimiter):
    folder, text = tmp_path_factory.mktemp("table"), "\n".join(map(delimiter.join, rows))
    for read in (
        lambda: points(folder, text),
        lambda: cover(folder, "data", text),
        lambda: cover(folder, "histogram", text),
    ):
        try:
            assert read()
        except chlordeck.InputError as refusal:
            assert "cores.txt" in str(refusal) or "deck.cover" in str(refusal)


def cover(folder, dist, content, keys=""):
    """The cover of a scenario whose file lies beside it, away from the working directory."""
    (folder / "survey.csv").write_text(content, "utf-8")
    table = f'{{ dist = "{dist}", file = "survey.csv"{keys} }}'
    (folder / "deck.toml").write_text(
        (DECKS / "strip-aged.toml").read_text().replace('"50 mm"', table)
    )
    return chlordeck.load_scenario(folder / "deck.toml").inputs["deck.cover"]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Cover (mm)\n45.5\n52\n61.25\n", ""),
        ("Survey of span 2\n\nCOVER_MM\n45,5\n52\n61,25\n", ""),
        ("Survey year,2021\nCover (mm)\n45.5\n52\n61.25\n", ""),
        ("Point,Cover (mm)\nP1,\nP2,45.5\nP3,52\nP4,61.25\n", ""),
        ("Cover\ncm\n4.55\n5.2\n6.125\n", ""),
        ("45.5\n52\n61.25\n", ', unit = "mm"'),
        ("45,5\n52\n61,25\n", ', unit = "mm", decimal = "comma"'),
        ("No;Place;Cover [mm]\n1;north;45,5\n2;north;52\n3;south;61,25\n", ""),
        ("x (m),Cover (mm)\n0.5,45.5\n1.5,52\n2.5,61.25\n", ', column = "cover"'),
    ],
)
def test_measured_values_come_from_a_file(tmp_path, content, keys):
    assert cover(tmp_path, "data", content, keys).values == (0.0455, 0.052, 0.06125)


@pytest.mark.parametrize(
    "content",
    [
        "Cover (mm),Count\n40–50,3\n50–60,9\n60–70,4\n",
        "from (cm);to (cm);frequency\n4;5;3\n6;7;4\n5;6;9\n",
        "Count,To (mm),From (mm)\n3,50,40\n9,60,50\n4,70,60\n",
        "Edge (mm),Count\n40,3\n50,9\n60,4\n70,\n",
        "Centre (mm)\tn\n45\t3\n55\t9\n65\t4\n",
    ],
)
def test_histogram_comes_from_a_file(tmp_path, content):
    found = cover(tmp_path, "histogram", content)
    assert (found.edges, found.counts) == ((0.04, 0.05, 0.06, 0.07), (3, 9, 4))


@pytest.mark.parametrize(
    ("dist", "content", "keys", "words"),
    [
        ("data", "45\n52\n", "", 'Add unit = "mm"'),
        ("data", "Cover (cm)\n4.5\n5.2\n", ', unit = "mm"', "both mm and cm"),
        ("data", "Place,Cover (mm)\na,about 45\nb,55\nc,50\n", "", "row 2"),
        ("data", "Cover\n#REF!\n45\n52\n", ', unit = "mm"', "row 2"),
        ("data", "Cover (mm)\n45\n>80\n", "", "row 3"),
        ("data", "Cover (mm)\n4S\n45\n52\n", "", "row 2"),
        ("data", "45,5\n52,5\n", ', unit = "mm"', 'decimal = "comma"'),
        ("data", "Place,Cover (mm)\na,45\nb,55\nc,50\nKeskmine,50\n", "", "row 5"),
        ("histogram", "Cover (mm),Count\n40,3\n50,9\n", "", "start, centre or end"),
    ],
)
def test_doubtful_survey_is_refused(tmp_path, dist, content, keys, words):
    with pytest.raises(chlordeck.InputError, match=words):
        cover(tmp_path, dist, content, keys)


def test_result_file_needs_no_survey_file(tmp_path):
    cover(tmp_path, "data", "Cover (mm)\n45\n52\n")
    chlordeck.run(tmp_path / "deck.toml", tmp_path / "run.h5", samples=5)
    (tmp_path / "survey.csv").unlink()
    assert chlordeck.read_result(tmp_path / "run.h5").samples == 5


def test_ages_in_the_headings_of_profiles_are_theirs(tmp_path):
    path = tmp_path / "cores.csv"
    path.write_text("Depth (mm),North 730.5 days,North 8 years\n" + lines("{},{},{}", DEPTHS, B, A))
    found = read_profiles(path, ProfileOptions()).profiles
    assert [(profile.series, profile.age) for profile in found] == [
        ("North", pytest.approx(2)),
        ("North", 8),
    ]


def test_core_may_be_named_like_a_depth(tmp_path):
    found = points(tmp_path, "Depth (mm),North,Top\n" + lines("{},{},{}", DEPTHS, A, B))
    assert found["Top"] == list(zip(DEPTHS, B, strict=True))
