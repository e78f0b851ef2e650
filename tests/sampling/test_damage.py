"""Result files that are damaged, repacked or replaced never give a wrong number."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ENVIRONMENT, assert_same_results, datasets, documented_checksum, sound

import chlordeck

FORMAT_1 = Path(__file__).parents[1] / "results" / "format-1-run.h5"
VARY = {"deck.cover": ["50 mm", "70 mm", "90 mm"]}
BROKEN_COMPILER = {"CC": "false"}


@pytest.fixture
def path(tmp_path):
    """A finished run, with a copy as whole.h5."""
    chlordeck.run(sound(), tmp_path / "run.h5", samples=3000)
    shutil.copy(tmp_path / "run.h5", tmp_path / "whole.h5")
    return tmp_path / "run.h5"


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset, 0 if offset >= 0 else 2)
        file.write(data)


def assert_mended(path):
    chlordeck.run(sound(), path, samples=3000, resume=True)
    assert_same_results(path, path.with_name("whole.h5"))


def stored_scenario(path):
    with h5py.File(path) as file:
        path.with_suffix(".toml").write_text(file["scenario"].asstr()[()], "utf-8")
    return path.with_suffix(".toml")


def test_checksums_are_as_documented(path):
    with h5py.File(path) as file:
        assert [documented_checksum(file, row) for row in (0, 2999)] == list(
            file["checksum"][[0, 2999]]
        )


def test_zeroed_tail_is_refused_and_solved_again(path):
    overwrite(path, -65536, bytes(65536))
    for read in (chlordeck.read_result, chlordeck.report):
        with pytest.raises(chlordeck.InputError, match=r"is damaged. It has lost .*resume=True"):
            read(path)
    assert_mended(path)


def test_one_flipped_bit_loses_just_its_sample(path, caplog):
    with h5py.File(path) as file:
        offset = file["bars/epoxy/concentration"].id.get_offset() + 1234 * 80
    overwrite(path, offset, bytes([path.read_bytes()[offset] ^ 1]))
    with pytest.raises(chlordeck.InputError, match=r"lost 1 sample \(1,234\)"):
        chlordeck.read_result(path)
    assert_mended(path)
    assert "solved again" in caplog.text


@pytest.mark.parametrize(
    "name", ["bars/black/initiation_year", "done", "checksum", "times_year", "inputs", "complete"]
)
def test_missing_dataset_is_named_and_solved_again(path, name):
    with h5py.File(path, "r+") as file:
        del file[name]
    with pytest.raises(chlordeck.InputError, match=f"lost the dataset {name}"):
        chlordeck.read_result(path)
    assert_mended(path)


def test_changed_digit_in_the_stored_scenario_is_found(path):
    overwrite(path, path.read_bytes().index(b"probability = 0.25") + 16, b"7")
    with pytest.raises(chlordeck.InputError, match="description is unreadable"):
        chlordeck.read_result(path)


def test_sweep_that_lost_a_case_solves_that_one_again(tmp_path):
    for name in ("run.h5", "whole.h5"):
        chlordeck.sweep(sound(), tmp_path / name, vary=VARY, samples=200)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        del file["cases/2"]
    with pytest.raises(chlordeck.InputError, match="description of case 2"):
        chlordeck.read_result(tmp_path / "run.h5")
    chlordeck.sweep(sound(), tmp_path / "run.h5", vary=VARY, samples=200, resume=True)
    assert_same_results(tmp_path / "run.h5", tmp_path / "whole.h5")


@pytest.mark.parametrize("finished", [True, False])
def test_repacked_file_is_read_and_resumed(path, finished):
    with h5py.File(path, "r+") as file:
        if not finished:
            file["complete"][()], file["done"][1000:] = 0, 0
        for name, values in datasets(path.with_name("whole.h5")).items():
            if np.ndim(values):
                values, attributes = file[name][()], dict(file[name].attrs)
                del file[name]
                file.create_dataset(name, data=values, compression="gzip").attrs.update(attributes)
    assert chlordeck.read_result(path).samples == (3000 if finished else 1000)
    before = path.read_bytes()
    chlordeck.run(sound(), path, samples=3000, resume=True)
    assert (path.read_bytes() == before) == finished
    ours, theirs = datasets(path), datasets(path.with_name("whole.h5"))
    assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)


#: In a process of its own, since a crash or a hang in HDF5 would be the failure.
FUZZ = """
import json, pathlib, random, sys
import chlordeck
source, flips = pathlib.Path(sys.argv[1]), sys.argv[2] == "flips"
whole, damaged = source.read_bytes(), pathlib.Path("damaged.h5")
def answer():
    result = chlordeck.read_result(damaged)
    runs = [case.result for case in result.cases] if hasattr(result, "cases") else [result]
    curves = [[bar.pf.tolist(), bar.uncracked.pf.tolist()] for r in runs for bar in r.bars.values()]
    return [result.to_dict() if flips else curves, all(r.complete for r in runs)]
damaged.write_bytes(whole)
truth, chance, outcomes = answer(), random.Random(0), []
for _ in range(150):
    data, start = bytearray(whole), chance.randrange(len(whole))
    if flips and chance.random() < 0.4:
        data[start] ^= 1 << chance.randrange(8)
    else:
        size = len(data[start : start + chance.choice([64, 512, 4096])])
        data[start : start + size] = bytes(size)
    damaged.write_bytes(data)
    try:
        found = answer()
        outcomes.append("same" if found == truth else "wrong" if found[1] else "partial")
    except chlordeck.InputError:
        outcomes.append("refused")
print(json.dumps(outcomes))
"""


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["run", "sweep", "format 1"])
def test_damage_anywhere_gives_the_true_answer_or_a_message(tmp_path, kind):
    source = FORMAT_1 if kind == "format 1" else tmp_path / "whole.h5"
    if kind == "run":
        chlordeck.run(sound(), source, samples=100)
    elif kind == "sweep":
        chlordeck.sweep(sound(), source, vary=VARY, samples=30)
    command = [sys.executable, "-c", FUZZ, source, "zeros" if kind == "format 1" else "flips"]
    outcomes = json.loads(
        subprocess.check_output(command, cwd=tmp_path, env=ENVIRONMENT, timeout=300)
    )
    assert "wrong" not in outcomes and outcomes.count("refused") > 30


@pytest.mark.parametrize(
    "name",
    [
        "bars/black/initiation_year",
        "bars/black/damage_year",
        "inputs/deck.cover",
        "bars/black/concentration",
    ],
)
def test_zeros_in_format_1_are_found_and_solved_again(tmp_path, name):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    with h5py.File(path, "r+") as file:
        row = int(file["bars/black/initiation_year"][()].argmax())
        file[name][row] = 0
    with pytest.raises(chlordeck.InputError, match=rf"lost 1 sample \({row}\)"):
        chlordeck.read_result(path)
    chlordeck.run(stored_scenario(path), path, resume=True)
    ours, theirs = datasets(path), datasets(FORMAT_1)
    assert ours[name] == pytest.approx(theirs[name], rel=1e-6)


def test_partial_format_1_resumes_and_keeps_its_samples(tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    with h5py.File(path, "r+") as file:
        file["complete"][()], file["done"][7:] = 0, 0
    assert chlordeck.read_result(path).samples == 7
    assert chlordeck.run(stored_scenario(path), path, samples=20, resume=True).complete
    ours, theirs = datasets(path), datasets(FORMAT_1)
    for name in (name for name in theirs if name.startswith(("bars", "inputs"))):
        assert np.array_equal(ours[name][:7], theirs[name][:7])
        assert ours[name][7:12] == pytest.approx(theirs[name][7:], rel=1e-6, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("again", [["--force", "--seed", 2], ["--resume", "--samples", 40]])
def test_old_result_and_its_plot_outlive_a_run_that_cannot_start(shell, again):
    shell("run", "thesis", "--samples", 20)
    before = {file.name: file.read_bytes() for file in shell.folder.iterdir()}
    env = BROKEN_COMPILER | {"CHLORDECK_CACHE": str(shell.folder.with_name("empty-cache"))}
    done = shell("run", "thesis", *again, env=env, code=3)
    assert "`false` exited with 1" in done.err
    assert {file.name: file.read_bytes() for file in shell.folder.iterdir()} == before


def test_side_files_go_with_the_result_that_they_show_but_the_users_own_stay(shell):
    shell("sweep", "fib34", "--scale", "deck.cover=1,2", "--samples", 50, "-o", "a.h5")
    chlordeck.run(sound(), shell.folder / "a.h5", samples=50, force=True)
    assert [file.name for file in shell.folder.iterdir()] == ["a.h5"]
    (shell.folder / "a.csv").write_text("cover (mm)\n50\n")
    chlordeck.run(sound(), shell.folder / "a.h5", samples=50, force=True)
    assert (shell.folder / "a.csv").exists()


@pytest.mark.slow
def test_new_report_leaves_nothing_of_the_old_one_unmentioned(tmp_path, caplog):
    bars = {"bars": {"first": {"threshold": 0.3}, "second": {"threshold": 0.4}}}
    chlordeck.run(sound({"concrete.diffusion": "2e-12 m^2/s"} | bars), tmp_path / "a.h5", samples=5)
    folder = chlordeck.report(tmp_path / "a.h5").page.parent
    (folder / "notes.csv").write_text("mine")
    assert (folder / "bar-2-second-reliability.png").exists()
    (folder / "bar-2-second-reliability.png").write_text("edited")
    chlordeck.sweep(sound(), tmp_path / "a.h5", vary=VARY, samples=5, force=True)
    new = chlordeck.report(tmp_path / "a.h5", force=True)
    others = {file.name for file in set(folder.iterdir()) - {new.page, *new.files}}
    assert others == {"notes.csv", "bar-2-second-reliability.png"}
    assert "still holds bar-2-second-reliability.png from before" in caplog.text


def test_resume_never_writes_over_a_file_of_the_users(shell):
    (shell.folder / "cores.csv").write_text("Depth (mm),Cl\n")
    sweep = ["sweep", "fib34", "--scale", "deck.cover=1,2", "--samples", 9, "--resume", "-o"]
    assert "cores.csv exists already" in shell(*sweep, "cores.h5", code=2).err
    assert (shell.folder / "cores.csv").read_text() == "Depth (mm),Cl\n"


def test_report_of_a_result_that_is_replaced_is_called_out_of_date(path, caplog):
    path.with_name("run-report").mkdir()
    chlordeck.run(sound(), path, samples=3000, resume=True)
    assert "earlier result" not in caplog.text
    chlordeck.run(sound(), path, samples=5, force=True)
    assert "run-report shows an earlier result" in caplog.text


def test_text_whose_type_is_damaged_is_refused_and_not_read(shell):
    data = bytearray(FORMAT_1.read_bytes())
    data[data.index(b"\x19\x01\x01\x00", data.index(b"run_id")) + 1] ^= 2
    (shell.folder / "old.h5").write_bytes(data)
    assert "is damaged" in shell("report", "old.h5", code=2).err
