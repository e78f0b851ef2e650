"""Where `./chlordeck` takes FEniCSx from."""

import shutil
import subprocess
from pathlib import Path

import pytest

LAUNCHER = Path(__file__).parents[2] / "chlordeck"
TOOLS = "bash env dirname readlink mkdir rm cmp sed cp tail cat id uname cksum flock sleep grep"


@pytest.mark.parametrize("program", ["micromamba", "mamba", "conda"])
def test_conda_forge_comes_first_where_a_conda_program_is_found(program, tmp_path):
    folder = tmp_path / "bin"
    folder.mkdir()
    for tool in filter(shutil.which, TOOLS.split()):
        (folder / tool).symlink_to(shutil.which(tool))
    (folder / program).write_text('#!/usr/bin/env bash\necho "$@"\nexit 1\n')
    (folder / program).chmod(0o755)
    environment = {"PATH": str(folder), "HOME": str(tmp_path), "CHLORDECK_VENV": f"{tmp_path}/v"}
    done = subprocess.run([LAUNCHER, "--version"], env=environment, capture_output=True, text=True)
    assert done.returncode == 3 and "FEniCSx: conda" in done.stderr
    assert "--override-channels --channel conda-forge" in done.stderr
    assert "fenics-dolfinx" in done.stderr
