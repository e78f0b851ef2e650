"""Maps and zones as users write them: read rightly, or refused with the cause."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.maps import places_in
from chlordeck.sampling.inference.map_checks import check_potentials, map_remarks

STRUCTURES = Path(__file__).parents[1] / "structures"
HEADER = "x (m),y (m),cover (mm),potential (mV)\n"
ROWS = "0,0,50,-200\n1,0,,-410\n0,2,62,\n"


def places(folder, text, changes=(), **keys):
    (folder / "m.csv").write_text(text)
    table = {f"map.{key}": value for key, value in ({"file": str(folder / "m.csv")} | keys).items()}
    scenario = chlordeck.load_scenario(STRUCTURES / "map.toml", table | dict(changes))
    return np.array(places_in(scenario.tables.map.places)[:4])


@settings(max_examples=15)
@given(
    st.sampled_from([("m", 1), ("ft", 0.3048)]),
    st.sampled_from([("mm", 0.001), ("cm", 0.01), ("in", 0.0254)]),
    st.sampled_from([("mV", 1), ("V", 1000), ("-mV", -1)]),
    st.permutations(range(4)),
    st.sampled_from([",.", ";,", "\t."]),
)
def test_rows_are_read_in_any_units_and_order(tmp_path_factory, far, cover, volts, order, marks):
    truth = np.array([[0.5, 1.25, 7], [0, 2.5, 1], [0.0514, np.nan, 0.062], [-215, -410, np.nan]])
    columns = [
        [f"{name} ({unit})", *("" if np.isnan(v) else f"{v / size:.8f}" for v in values)]
        for name, (unit, size), values in zip(
            ("X", "Y", "Cover", "Potential"), (far, far, cover, volts), truth, strict=True
        )
    ]
    lines = [marks[0].join(row) for row in zip(*(columns[k] for k in order), strict=True)]
    text = "\n".join(lines).replace(".", marks[1])
    found = places(tmp_path_factory.mktemp("map"), text)
    np.testing.assert_allclose(found, truth, atol=1e-5)


def test_units_may_stand_in_a_row_of_their_own(tmp_path):
    found = places(tmp_path, "x,y,cover,potential\nm,m,(mm),mV\n" + ROWS)
    np.testing.assert_equal(found, places(tmp_path, HEADER + ROWS))


def test_columns_may_be_named_and_volts_need_no_unit(tmp_path):
    text = "Station,Offset,E\n0,0,-0.2\n10,5,-0.41\n"
    names = {"x": "Station", "y": "Offset", "potential": "E"}
    found = places(tmp_path, text, columns=names, position_unit="ft")
    np.testing.assert_allclose(found, [[0, 3.048], [0, 1.524], [np.nan] * 2, [-200, -410]])


def test_a_grid_of_covers_and_one_of_potentials_make_one_map(tmp_path):
    book = openpyxl.Workbook()
    for row in ([None, "A", "B"], [2, -200, -410], [4, None, -150]):
        book.active.append(row)
    book.save(tmp_path / "volts.xlsx")
    files = [str(tmp_path / "m.csv"), {"file": str(tmp_path / "volts.xlsx"), "spacing": "1 m"}]
    found = places(tmp_path, "cover (cm),1,2\n2,5,6\n4,5.5,\n", file=files, position_unit="m")
    expected = [[1, 2, 1, 2], [2, 2, 4, 4], [0.05, 0.06, 0.055, np.nan], [-200, -410, np.nan, -150]]
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + ROWS + "1,0,55,-300\n", "row 5 has the same position as .*row 3"),
        (HEADER + "0,0,2.1,-200\n1,0,2.3,-400\n", "median cover of 2.2 mm"),
        (HEADER + "0,0,50,-0.2\n1,0,50,-0.4\n", "look like volts"),
        (HEADER + ROWS.replace("-", ""), "sign was left off"),
        (HEADER + ROWS + "3,3,-999,-200\n", "row 5 has a reading that no deck gives"),
        (HEADER + ROWS + "3,3,50,-999\n", "row 5 has a reading that no deck gives"),
        (HEADER + ROWS + "3,3,50,0\n3,4,50,0\n3,5,50,0\n", "row 5 .* missing one"),
        (HEADER + ROWS + "3,,50,-200\n", "row 5 lacks its x or its y"),
        (HEADER.replace(" (mm)", "") + ROWS, "no unit for cover"),
        ("x (m),y (m),depth (mm)\n0,0,50\n", "columns.cover"),
        ("x (m),y (m),cover (mm),zone\n0,0,50,lane\n", '"lane" is no zone'),
    ],
)
def test_a_map_in_doubt_is_refused_with_the_cause(text, words, tmp_path):
    with pytest.raises(chlordeck.InputError, match=words):
        places(tmp_path, text)


def test_a_cover_in_cm_that_is_headed_inches_is_refused(tmp_path):
    (tmp_path / "m.csv").write_text("x (m),y (m),cover (in)\n0,0,5.5\n1,0,5.8\n")
    scenario = chlordeck.load_scenario(
        STRUCTURES / "map.toml", {"map.file": str(tmp_path / "m.csv")}
    )
    with pytest.raises(chlordeck.InputError, match="median cover of 144 mm"):
        chlordeck.assess(scenario, tmp_path / "a.h5")


def test_stations_are_read_and_rounded_positions_are_joined(tmp_path):
    (tmp_path / "v.csv").write_text("x (m),y (m),potential\n366.06,0.61,-200\n366.67,0.61,-400\n")
    files = [str(tmp_path / "m.csv"), str(tmp_path / "v.csv")]
    found = places(tmp_path, "x (ft),y (ft),cover (in)\n12+01,2,2\n12+03,2,2.5\n", file=files)
    expected = [[366.0648, 366.6744], [0.6096] * 2, [0.0508, 0.0635], [-200, -400]]
    np.testing.assert_allclose(found, expected)


def two_spans(folder, cover=1.0, volts=1.0, heading="mV", area="50 m^2"):
    """A scenario whose second span has its readings multiplied."""
    random, lines = np.random.default_rng(0), [f"x (m),y (m),zone,cover (mm),potential ({heading})"]
    for k in range(100):
        reading = random.normal([56, -400 if k % 4 == 0 else -200], [6, 50])
        reading *= [cover, volts] if k >= 50 else 1
        lines.append(f"{k // 5},{k % 5},{'ab'[k // 50]},{reading[0]:.1f},{reading[1]:.3f}")
    (folder / "m.csv").write_text("\n".join(lines))
    zones = {"a": {"area": "50 m^2"}, "b": {"area": area}}
    changes = {"map.file": str(folder / "m.csv"), "zones": zones, "analysis.area": None}
    return chlordeck.load_scenario(STRUCTURES / "map.toml", changes)


@pytest.mark.parametrize(
    ("volts", "words"),
    [(-1, "sign was left off"), (0.001, "like volts"), (3, "neither population|no deck")],
)
def test_potentials_of_one_zone_in_another_unit_are_refused(volts, words, tmp_path):
    with pytest.raises(chlordeck.InputError, match=words):
        check_potentials(two_spans(tmp_path, volts=volts))


def test_doubts_of_one_zone_are_pointed_out(tmp_path):
    assert not list(map_remarks(two_spans(tmp_path)))
    assert "median cover of zone b" in next(map_remarks(two_spans(tmp_path, cover=2)))
    assert "cover about 50 m²" in next(map_remarks(two_spans(tmp_path, area="538 m^2")))
    assert "Ag/AgCl" in str(two_spans(tmp_path, heading="mV vs Ag/AgCl").warnings)


def test_potentials_on_a_coated_bar_get_a_warning(tmp_path, caplog):
    scenario = chlordeck.load_scenario(STRUCTURES / "map.toml", {"bars.black.holidays": "5 / m"})
    chlordeck.assess(scenario, tmp_path / "a.h5", samples=64, structures=256, ranks=1)
    assert "mislead with a coated bar" in caplog.text
    assert "state your own as deck.length" in caplog.text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surveys.1.zone": "sholder"}, "shoulder"),
        ({"zones.lane.area": None}, "zones.lane.area is missing"),
        ({"analysis.area": "900 m^2"}, "The zones cover 500"),
        ({"zones.lane.analysis.horizon": "9 year"}, "same for all zones"),
        ({"zones.lane.concrete.difusion": 1}, r"In \[zones.lane\].*diffusion"),
        ({"surveys.1.error": None}, "error"),
    ],
)
def test_zones_in_doubt_are_refused_with_the_cause(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(STRUCTURES / "zones.toml", changes)


def test_a_density_of_cracks_is_the_inverse_of_their_spacing():
    by_spacing, by_density = (
        chlordeck.solve(chlordeck.load_scenario("strip-ageing", changes), fast=True).bars["black"]
        for changes in (
            {"cracks.spacing": "1 m"},
            {"cracks.spacing": None, "cracks.density": "0.3048 ft/ft^2"},
        )
    )
    assert by_density.concentration == pytest.approx(by_spacing.concentration)
