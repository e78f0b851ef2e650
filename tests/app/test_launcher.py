"""Where `./chlordeck` takes FEniCSx from, and which versions of DOLFINx are refused."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ENVIRONMENT

from chlordeck.common.errors import SetupError
from chlordeck.solvers.dolfinx.installation import check_version

LAUNCHER = Path(__file__).parents[2] / "chlordeck"
TOOLS = "bash env dirname readlink mkdir rm cmp sed cp tail cat id uname cksum flock sleep grep"
FAILS = 'echo "$0 $*"; exit 1'
SUPPORTED = ["0.5.2", "0.9.0", "0.10.0.post1", "0.11.0.dev0"]
UNSUPPORTED = ["0.4.1", "0.6.0", "0.7.3", "0.8.0.0"]


def launch(tmp_path, programs, **variables):
    """What the launcher says when only these scripts are on PATH. It stops at one that fails."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for tool in filter(shutil.which, set(TOOLS.split()) - programs.keys()):
        (folder / tool).symlink_to(shutil.which(tool))
    for name, script in programs.items():
        (folder / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (folder / name).chmod(0o755)
    environment = {"PATH": str(folder), "HOME": str(tmp_path), "CHLORDECK_VENV": f"{tmp_path}/v"}
    done = subprocess.run(
        [LAUNCHER, "--version"], env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 3, done.stderr
    return done.stderr


def python_with(tmp_path, version, metadata=True):
    """The script of a Python that has only this DOLFINx, and makes no environment."""
    (tmp_path / "dolfinx.py").write_text("" if metadata else f"__version__ = {version!r}")
    if metadata:
        (tmp_path / "fenics_dolfinx-0.dist-info").mkdir()
        (tmp_path / "fenics_dolfinx-0.dist-info/METADATA").write_text(f"Version: {version}\n")
    return f'[ "$1" = -c ] && PYTHONPATH={tmp_path} exec {sys.executable} -S "$@"'


@pytest.mark.parametrize("program", ["micromamba", "mamba", "conda"])
def test_conda_forge_comes_first_where_a_conda_program_is_found(program, tmp_path):
    said = launch(tmp_path, {program: FAILS})
    assert "FEniCSx: conda" in said and "fenics-dolfinx" in said
    assert "--override-channels --channel conda-forge" in said


@pytest.mark.parametrize("version", SUPPORTED)
def test_an_active_dolfinx_that_is_supported_is_used(version, tmp_path):
    check_version(version)
    said = launch(tmp_path, {"python3": python_with(tmp_path, version), "conda": FAILS})
    assert "FEniCSx: active" in said and "not supported" not in said


@pytest.mark.parametrize("metadata", [True, False])
@pytest.mark.parametrize("version", UNSUPPORTED)
def test_any_other_is_named_and_passed_over(version, metadata, tmp_path):
    with pytest.raises(SetupError, match=f"DOLFINx {version} is not supported"):
        check_version(version)
    said = launch(tmp_path, {"python3": python_with(tmp_path, version, metadata), "conda": FAILS})
    assert f"python3 has DOLFINx {version}, which is not" in said and "FEniCSx: conda" in said


def test_a_chosen_source_with_an_unsupported_dolfinx_is_refused(tmp_path):
    programs = {"python3": python_with(tmp_path, "0.7.3"), "conda": FAILS}
    said = launch(tmp_path, programs, CHLORDECK_ROUTE="active")
    assert "DOLFINx 0.7.3, which is not supported" in said and "leave CHLORDECK_ROUTE unset" in said


@pytest.mark.parametrize(("machine", "route"), [("x86_64", "wheels"), ("aarch64", "system")])
def test_the_dolfinx_of_ubuntu_24_04_is_never_installed(machine, route, tmp_path):
    programs = {
        "id": "echo 0",
        "uname": f"echo Linux {machine}",
        "apt-get": f'echo "$1" >>{tmp_path}/apt',
        "apt-cache": '[ $2 = python3 ] && echo "Version: 3.12.3-0" || echo "Version: 1:0.7.3-5"',
        "dpkg": '[ "$2" = 3.12.3 ]',
        "python3.12": '[ "$1" = -c ]',
    }
    # Where the system has a DOLFINx installed, the launcher asks that one in place of apt.
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['dolfinx'] = None")
    said = launch(tmp_path, programs, PYTHONPATH=str(tmp_path))
    assert "the system has DOLFINx 0.7.3, which is not" in said and f"FEniCSx: {route}" in said
    assert (tmp_path / "apt").read_text() == "update\n"


@pytest.mark.slow
def test_doctor_and_solve_refuse_an_unsupported_dolfinx_by_name(tmp_path):
    script = (
        "import h5py, mpi4py.MPI, dolfinx; dolfinx.__version__ = '0.7.3'; "
        "from chlordeck.cli.main import main; main()"
    )

    def chlordeck(*arguments):
        command = [sys.executable, "-c", script, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True
        )
        assert done.returncode == 3 and "gcc" not in done.stdout + done.stderr
        return done

    assert "DOLFINx 0.7.3 is not supported" in chlordeck("solve", "thesis").stderr
    findings = json.loads(chlordeck("doctor", "--json").stdout)["findings"]
    [fault] = (finding for finding in findings if not finding["ok"])
    assert fault["subject"] == "FEniCSx" and "DOLFINx 0.7.3 is not supported" in fault["detail"]
