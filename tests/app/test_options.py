"""No option is silently dropped, and no cut silently moves a mean."""

import csv
import inspect

import h5py
import numpy as np
import pytest
from conftest import sound
from scipy import stats

import chlordeck


def cut_mean(mean):
    """Of the thesis's cover, in mm."""
    return stats.truncnorm((40 - mean) / 13.5, (110 - mean) / 13.5, mean, 13.5).mean()


def test_precision_holds_for_the_damage_curves_too(tmp_path):
    """Every bar has started to corrode by the first output time, so only damage is uncertain."""
    propagation = {"dist": "uniform", "min": 0, "max": 100, "unit": "year"}
    bars = {"black": {"threshold": 0, "propagation": propagation}}
    damage = (
        chlordeck.run(sound({"bars": bars}), tmp_path / "run.h5", precision=0.01)
        .bars["black"]
        .damage
    )
    assert 0.009 < (damage.pf_high - damage.pf_low).max() <= 0.01


def test_report_of_a_sweep_takes_the_age_and_the_years(shell):
    vary = {"deck.cover.mean": [50, 75]}
    sweep = chlordeck.sweep(sound(), shell.folder / "a.h5", vary=vary, samples=500)
    done = shell("report", "a.h5", "--age", "12 year", "--at", 30)
    with (shell.folder / "a-report/comparison.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["bar"] == "black"]
    for row, case in zip(rows, sweep.cases, strict=True):
        bar = case.result.bars["black"]
        assert float(row["remaining_life_year"]) == pytest.approx(bar.service_life_year - 12)
        assert float(row["pf_at_30_year"]) == pytest.approx(bar.pf[2])
    assert "Left at the age of 12" in done.out
    assert [row["note"] for row in rows] == [f"deck.cover averages {cut_mean(50):.1f} mm", ""]
    assert f"The cover averages {cut_mean(50):.1f} mm" in done.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve fib34 --fast --force", ["--fast has no effect", "--force has no effect"]),
        (
            "solve fib34 --set deck.cover.mean=60 --set deck.cover=5cm",
            ["--set deck.cover.mean has no"],
        ),
        ("solve fib34 --set analysis.seed=2", ["no effect on a single deck"]),
        (
            "sweep fib34 --samples 9 --vary deck.thickness=2m,3m",
            ["deck.thickness changed no result"],
        ),
        ("run fib34 --samples 9 --set analysis.samples=5", ["as --samples replaces it"]),
        (
            "run thesis-nominal --samples 2 --seed 3 --check 3",
            ["no input is random", "more decks than"],
        ),
        (
            "sweep fib34 --samples 9 --seed 2 --vary analysis.seed=1,2 "
            "--vary title=a --set title=b",
            ["--seed has no effect", "as --vary replaces it"],
        ),
        (
            "design fib34 --vary deck.cover --samples 200 --points 3 --pf 0.2 "
            "--set analysis.target_probability=0.1",
            ["--points has no effect", "as --pf replaces it"],
        ),
    ],
)
def test_option_without_effect_is_named(shell, arguments, words):
    said = shell(*arguments.split()).err
    assert all(word in said for word in words), said


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("analysis.refinement", 2),
        ("concrete.reference_temperature", "10 degC"),
        ("concrete.ageing_stops", "25 year"),
        ("concrete.reference_age", "1 year"),
    ],
)
def test_key_without_effect_is_named(key, value):
    (warning,) = sound({key: value}).warnings
    assert warning.startswith(f"{key} has no effect")


@pytest.mark.parametrize("mean", [45, 50, 62, 75, 85, 95, 130])
def test_cut_that_moves_a_mean_says_where_to(mean):
    warnings = sound({"deck.cover.mean": mean}).warnings
    assert bool(warnings) == (abs(cut_mean(mean) - mean) > 1.35)
    assert all(f"average {cut_mean(mean):.3g} mm" in warning for warning in warnings)


def test_design_says_that_a_cut_holds_the_draws_back():
    options = {"pf": 0.05, "samples": 2000}
    alone = chlordeck.design(sound(), "deck.cover.mean", **options)
    assert alone.outcome == "none"
    assert "above 110 mm. To move those limits too, vary deck.cover." in alone.statement
    whole = chlordeck.design(sound({"deck.thickness": "0.6 m"}), "deck.cover", **options)
    assert whole.outcome == "found" and "average" not in whole.statement


def test_nomogram_keeps_what_its_chart_needs_unless_asked_for_more(tmp_path):
    vary = {"deck.cover": ("40 mm", "90 mm"), "concrete.diffusion": None}
    options = {"points": 2, "samples": 20_000}
    slim = chlordeck.nomogram("fib34", tmp_path / "slim.h5", vary, **options)
    full = chlordeck.nomogram("fib34", tmp_path / "full.h5", vary, keep_samples=True, **options)
    assert slim.to_dict()["service_life_year"] == full.to_dict()["service_life_year"]
    assert slim.file.stat().st_size < 15 * 4 * 20_000 < full.file.stat().st_size / 10
    ours, theirs = (
        next(iter(chlordeck.report(f.file).result.cases[3].result.bars.values()))
        for f in (slim, full)
    )
    assert np.array_equal(ours.pf, theirs.pf) and np.isnan(ours.concentration_mean).all()
    with pytest.raises(chlordeck.InputError, match="kept only what a nomogram needs"):
        chlordeck.nomogram("fib34", slim.file, vary, keep_samples=True, resume=True, **options)
    chlordeck.nomogram("fib34", full.file, vary, points=2, samples=21_000, resume=True)
    with h5py.File(full.file) as file:
        assert len(file["cases/3/inputs/deck.cover"]) == 21_000


def test_options_of_a_job_show_in_help_and_a_misspelt_one_is_refused(tmp_path):
    for function in (chlordeck.run, chlordeck.sweep, chlordeck.nomogram, chlordeck.reproduce):
        shown = inspect.signature(function).parameters
        assert [
            shown[name].default for name in ("ranks", "resume", "force", "progress", "comm")
        ] == [None, False, False, False, None]
    with pytest.raises(TypeError, match="rank"):
        chlordeck.run("fib34", tmp_path / "run.h5", rank=2)
