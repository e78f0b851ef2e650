"""What a release promises: its result files keep opening, and its interface keeps its names."""

from pathlib import Path

import h5py
import pytest

import chlordeck
from chlordeck.sampling.store.layout import FORMAT_VERSION

#: Written by the release that introduced each format. They are never written again.
RESULTS = Path(__file__).with_name("results")

PUBLIC = """
AccuracyCheck AgeingFit BarHistory BarResult ChlordeckError Comparison Curve DesignResult Finding
FitResult InputError Interrupted Nomogram ProfileFit Report RunResult Scenario SetupError SolveError
SolveResult Study SweepCase SweepResult __version__ compare design doctor example examples fit
OptionsResult Model AssessResult assess Evaluation evaluate SensitivityResult sensitivity
Distributions distributions ReliabilityResult reliability
CalibrationResult calibrate EvidenceResult
Compliance load_scenario nomogram Specification read_result report reproduce run solve sweep
"""


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_result_files_of_every_format_open_whole(version):
    path = RESULTS / f"format-{version}-run.h5"
    run = chlordeck.read_result(path)
    with h5py.File(path) as file:
        for ours, name in (
            (run.bars["black"].damage, "black/damage_year"),
            (run.bars["epoxy"].uncracked, "epoxy/uncracked/initiation_year"),
        ):
            assert ours.pf.tolist() == [(file["bars"][name][()] <= age).mean() for age in (50, 100)]
    assert (run.samples, run.complete) == (12, True)
    sweep = chlordeck.read_result(RESULTS / f"format-{version}-sweep.h5")
    assert [case.settings for case in sweep.cases] == [
        {"deck.cover": "50 mm"},
        {"deck.cover": "90 mm"},
    ]


def test_public_names_are_these_and_each_can_be_imported():
    assert sorted(chlordeck.__all__) == sorted(PUBLIC.split())
    assert all(getattr(chlordeck, name) for name in chlordeck.__all__)
