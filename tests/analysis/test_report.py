"""The report, and the reproductions."""

import csv
import re
import subprocess
import sys
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest
from conftest import ENVIRONMENT, sound
from scipy import stats

import chlordeck
from chlordeck.analysis.statistics.probability import scaled_target
from chlordeck.studies import calibrate
from chlordeck.studies.published import GHOSH


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_report_is_self_contained_true_to_the_run_and_keeps_names_as_text(tmp_path):
    title, name = "<script>alert(1)</script> $\\frac$ 50 %", "=cmd|<b>$x^$/../_"
    scenario = chlordeck.load_scenario(
        "thesis", {"title": title, "bars": {name: {"threshold": 0.3, "propagation": "5 year"}}}
    )
    result = chlordeck.run(scenario, tmp_path / "run.h5", samples=300)
    report = chlordeck.report(tmp_path / "run.h5", at_years=[20])
    page, folder = Parsed(report.page), report.page.parent
    assert title in page.text and name in page.text and not {"script", "b"} & page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert (
        page.text.index("Service life") < page.text.index("Spearman")
        and "does not stay under" in page.text
    )
    assert {path.parent for path in report.files} == {folder}
    assert all(path.with_suffix(".pdf").exists() for path in folder.glob("*.png"))

    rows = [
        row
        for row in table(folder / "probability.csv")
        if (row["deck"], row["event"]) == ("cracked", "initiation")
    ]
    assert rows[0]["bar"] == "'" + name
    assert [float(row["pf"]) for row in rows] == pytest.approx(result.bars[name].pf)
    with h5py.File(tmp_path / "run.h5") as file:
        (bar,) = file["bars"].values()
        exact = stats.spearmanr(file["inputs/cracks.depth"][()], -bar["concentration"][:, 0])[0]
    row = next(
        row
        for row in table(next(folder.glob("*-sensitivity.csv")))
        if row["input"] == "cracks.depth"
    )
    assert float(row["low"]) < float(row["rank_correlation"]) == pytest.approx(exact, abs=1e-6)

    again = chlordeck.run(folder / "scenario.toml", tmp_path / "again.h5")
    assert np.array_equal(again.bars[name].concentration_mean, result.bars[name].concentration_mean)
    with pytest.raises(chlordeck.InputError, match="force=True"):
        chlordeck.report(tmp_path / "run.h5")


@pytest.mark.slow
def test_report_of_one_deck_that_never_corrodes(tmp_path):
    chlordeck.run(sound({"bars": {"safe": {"threshold": 0.7}}}), tmp_path / "run.h5", samples=1)
    assert "Too close to call" in Parsed(chlordeck.report(tmp_path / "run.h5").page).text


WITHOUT_FENICSX = """
import resource, sys
sys.modules.update(dolfinx=None, gmsh=None, mpi4py=None)
import chlordeck
changes = ["deck.cover=75 mm", "bars.black.threshold=0.3", "analysis.step=2 year"]
scenario = chlordeck.load_scenario("thesis-1d", changes)
for samples in (100_000, 1_000_000):
    chlordeck.run(scenario, "run.h5", samples=samples, force=True)
    chlordeck.report("run.h5", force=True, at_years=[50])
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.slow
def test_million_samples_are_reported_in_bounded_memory_without_fenicsx(tmp_path):
    fewer, million = map(
        int,
        subprocess.check_output(
            [sys.executable, "-c", WITHOUT_FENICSX], cwd=tmp_path, env=ENVIRONMENT
        ).split(),
    )
    assert (million - fewer) * 1024 < (tmp_path / "run.h5").stat().st_size / 2


def test_scaled_target_keeps_the_yearly_risk():
    assert scaled_target(0.25, np.array([0, 25, 50]), 50) == pytest.approx([0, 1 - 0.75**0.5, 0.25])


@pytest.mark.parametrize("content", [b"", b"not HDF5"])
def test_foreign_file_is_refused(tmp_path, content):
    (tmp_path / "other.h5").write_bytes(content)
    with pytest.raises(chlordeck.InputError, match="not a chlordeck result"):
        chlordeck.report(tmp_path / "other.h5")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "figures"),
    [
        ("konecny2007", [*range(10, 15), *range(29, 52), *range(57, 66)]),
        ("ghosh2017", range(8, 13)),
        ("konecny2017", range(2, 5)),
        ("kernou2017", [*range(2, 11), 13]),
    ],
)
def test_quick_reproduction_makes_every_figure_of_its_paper(tmp_path, study, figures):
    done = chlordeck.reproduce(study, tmp_path, quick=True, ranks=1)[study]
    made = {
        int(re.findall(r"\d+", path.name)[0]) for path in done.files if path.match("figure-*.png")
    }
    assert made == set(figures)
    assert len(table(done.page.with_name("comparison.csv"))) == len(done.comparisons)
    for row in done.comparisons:
        if row.quantity.startswith("Pf"):
            assert row.ours_low <= row.ours <= row.ours_high and row.ours_low < row.ours_high
        if row.quantity.startswith("Pf (%), black, uncracked"):
            assert row.role == "calibrated"
    single = {
        row.quantity[-3:]: row.ours for row in done.comparisons if "single deck" in row.quantity
    }
    assert single == pytest.approx(
        {"P1B": 15.6, "P1E": 24.6, "P2B": 39.1, "P2E": 39.2} if study == "konecny2017" else {},
        rel=0.01,
    )
    assert all(
        abs(row.ours - row.published) < 0.01 for row in done.comparisons if row.source == "Table 6"
    )


@pytest.mark.slow
def test_own_histogram_drops_into_a_study_which_then_resumes(shell):
    (shell.folder / "own").mkdir()
    (shell.folder / "own/cover.csv").write_text("Cover (mm),Count\n40-45,1\n45-50,3\n")
    text = re.sub(
        r"cover = .*",
        'cover = { dist = "histogram", file = "cover.csv" }',
        chlordeck.example("ghosh2017"),
    )
    (shell.folder / "own/ghosh2017.toml").write_text(text)
    shell("reproduce", "ghosh2017", "--quick", "--scenarios", "own")
    with h5py.File(shell.folder / "reproduction/ghosh2017/results.h5") as file:
        assert file["cases/0/inputs/deck.cover"][()].max() < 0.05
    assert "deck.cover" in shell("reproduce", "ghosh2017", "--quick", "--resume", code=2).err


def test_ghosh_has_the_papers_order_of_steels_and_its_end_values(tmp_path):
    bars = chlordeck.run(
        chlordeck.load_scenario("ghosh2017", ["analysis.sampler=sobol"]),
        tmp_path / "run.h5",
        samples=2048,
        ranks=1,
    ).bars
    assert sorted(bars, key=lambda name: bars[name].pf[-1]) == [
        "A1035",
        "epoxy",
        "galvanized",
        "black",
    ]
    for name, published in GHOSH.items():
        assert {age: 100 * bars[name].pf[age // 5 - 1] for age in published} == pytest.approx(
            published, abs=5
        )


def test_reconstructions_are_shared_and_follow_from_the_calibration():
    shared = {
        ("ghosh2017", "konecny2017-exposed", "konecny2017-membrane"): (
            "deck.cover",
            "exposure.surface_chloride",
            "bars.black.threshold",
            "bars.epoxy.holidays",
        ),
        ("thesis", "thesis-1d", "thesis-parametric"): (
            "deck.cover",
            "concrete.diffusion",
            "bars.black.threshold",
        ),
    }
    for names, keys in shared.items():
        quartiles = [
            [
                chlordeck.load_scenario(name).inputs[key].quantile([0.25, 0.75]).tolist()
                for key in keys
            ]
            for name in names
        ]
        assert quartiles[0] == quartiles[1] == quartiles[2]
    diffusion, fitted = (
        chlordeck.load_scenario("thesis").inputs["concrete.diffusion"],
        calibrate.thesis_diffusion(16_384),
    )
    assert (
        fitted["diffusion mean"] / diffusion.mean,
        fitted["diffusion sd"] / diffusion.sd,
    ) == pytest.approx((1, 1), abs=0.03)
