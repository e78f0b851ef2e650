"""The numbers that are shown of a sweep and of an inventory, against erfc on their draws."""

import numpy as np
import pytest
import quoted
from quoted import Rounded, life_with_interval, percent_with_interval
from scipy import stats

import chlordeck

DECK = {
    "deck": {"thickness": "300 mm", "cover": "50 mm"},
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.6, "unit": "m^2/s"}},
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4, "propagation": "5 year"}},
    "costs": {
        "currency": "EUR",
        "discount_rate": 0.02,
        "repair": 200,
        "repair_share": 1.0,
        "repair_interval": "100 year",
    },
    "analysis": {
        "solver": "analytic",
        "samples": 300,
        "horizon": "80 year",
        "step": "20 year",
        "age": "12 year",
    },
}
COVERS = (45, 60)
#: Each bridge's cover (mm) and its age in 2020, the most urgent first.
BRIDGES = {"Mill": (40, 33), "Canal": (50, 21), "Ridge": (60, 13)}
EVERYWHERE = ["terminal", "notebook", "print", "page"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sweep")


@pytest.fixture(scope="module")
def swept(folder):
    arguments = ("sweep", quoted.write(folder, DECK), "--vary", "deck.cover=45,60 mm")
    return quoted.everywhere(folder, *arguments, at_years=[40])


@pytest.fixture(scope="module")
def start(swept, folder):
    """The ages at initiation, as a function of the cover in mm."""
    diffusion = quoted.stored(folder / "result.h5", "cases/0/inputs/concrete.diffusion")
    return lambda cover: quoted.initiation_age(cover / 1000, diffusion, 0.4 / 1.2)


@pytest.fixture(scope="module")
def inventory_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("inventory")


@pytest.fixture(scope="module")
def inventory(inventory_folder):
    rows = [f"{name},{cover},{2020 - age}" for name, (cover, age) in sorted(BRIDGES.items())]
    (inventory_folder / "bridges.csv").write_text("\n".join(["name,deck.cover (mm),built", *rows]))
    table = ("--cases", "bridges.csv", "--year", 2020)
    return quoted.everywhere(
        inventory_folder, "sweep", quoted.write(inventory_folder, DECK), *table
    )


def cost(start):
    return 200 * 1.02 ** -(start + 5) * (start + 5 < 80)


@pytest.mark.parametrize("place", EVERYWHERE)
@pytest.mark.parametrize("cover", COVERS)
def test_each_case_has_its_own_life_and_pf(swept, start, place, cover):
    row = f"{cover} mm"
    assert swept[place].cell(row, "life")[:3] == Rounded(life_with_interval(start(cover), 0.25))
    pf = percent_with_interval(start(cover) <= 80)
    assert swept[place].cell(row, "Pf at (?:the horizon|80 years)") == Rounded(pf)


@pytest.mark.parametrize("cover", COVERS)
def test_each_case_has_what_is_left_today_and_pf_at_a_chosen_age(swept, start, folder, cover):
    row = f"{cover} mm"
    left = life_with_interval(start(cover), 0.25)[0] - 12
    assert swept["page"].cell(row, "left at the age of 12") == Rounded(left)
    assert swept["terminal"].cell(row, "left at the age of 12") == Rounded(left)
    pf = percent_with_interval(start(cover) <= 40)
    assert swept["page"].cell(row, "Pf at 40 years") == Rounded(pf)
    listed = quoted.csv_rows(folder / "report/comparison.csv")[COVERS.index(cover)]
    found = [listed[f"{name}_at_40_year"] for name in ("pf", "pf_low", "pf_high")]
    assert found == Rounded(pf / 100, rel=1e-6)
    assert [listed["remaining_life_year"]] == Rounded(left, rel=1e-6)


@pytest.mark.parametrize("case, cover", list(enumerate(COVERS, 1)))
def test_each_case_has_its_own_cost(swept, start, case, cover):
    costs = cost(start(cover))
    mean = Rounded(quoted.mean_with_interval(costs))
    assert swept["terminal"].cell(f"{cover} mm", "mean cost") == mean
    assert swept["page"].cell(f"^{case} ", "^mean", "costs") == mean
    middle = Rounded(np.quantile(costs, [0.05, 0.95]))
    assert swept["page"].cell(f"^{case} ", "middle 90", "costs") == middle


@pytest.mark.parametrize("place", EVERYWHERE)
@pytest.mark.parametrize("rank, name", list(enumerate(BRIDGES, 1)))
def test_a_bridge_is_ranked_by_what_its_cover_and_age_leave(inventory, start, place, rank, name):
    cover, age = BRIDGES[name]
    life = life_with_interval(start(cover), 0.25)
    shown = inventory[place]
    assert shown.cell(name, "^rank") == Rounded(rank)
    assert shown.cell(name, "^age") == Rounded(age)
    assert shown.cell(name, "service life") == Rounded(life)
    assert shown.cell(name, "remaining life") == (Rounded(life[0] - age) if life[0] > age else [])
    assert shown.cell(name, "today") == Rounded(percent_with_interval(start(cover) <= age))
    assert shown.cell(name, "mean cost") == Rounded(quoted.mean_with_interval(cost(start(cover))))


def test_the_inventorys_file_has_each_bridges_share_today(inventory, inventory_folder, start):
    for name, (cover, age) in BRIDGES.items():
        (row,) = quoted.csv_rows(inventory_folder / "report/inventory.csv", name=name)
        assert float(row["pf_today"]) == pytest.approx(np.mean(start(cover) <= age))
    assert inventory["page"].numbers("table of # cases") == Rounded(len(BRIDGES))
    assert inventory["terminal"].numbers("the target, # %") == Rounded(25)


def test_cases_whose_rank_is_in_doubt_are_counted(tmp_path, caplog):
    """One life ends at about 40 years. Two outlast the horizon, which is 10 years off for one."""
    rows = ["name,deck.cover (mm),analysis.age (year)", "A,60,", "B,150,70", "C,150,5", "D,45,20"]
    (tmp_path / "bridges.csv").write_text("\n".join(rows))
    scenario = chlordeck.load_scenario(DECK, {"analysis.age": None})
    chlordeck.sweep(scenario, cases=tmp_path / "bridges.csv", ranks=1)
    warnings = quoted.Shown(caplog.text)
    assert warnings.numbers("# of the cases have no age") == ["1"]
    assert warnings.numbers("# of the cases outlast") == ["1"]


def test_a_swept_mean_that_a_cut_holds_back_is_given_as_it_is_drawn(tmp_path):
    cover = {"dist": "normal", "mean": 50, "sd": 8, "min": 25, "max": 70, "unit": "mm"}
    file = quoted.write(tmp_path, DECK | {"deck": {"thickness": "300 mm", "cover": cover}})
    shown = quoted.terminal(tmp_path, "sweep", file, "--vary", "deck.cover.mean=50,66")
    drawn = stats.truncnorm.mean((25 - 66) / 8, (70 - 66) / 8, 66, 8)
    assert shown.numbers("averages # mm") == Rounded(drawn)
