"""The numbers by which the program tells how it is doing: its progress, and its own health."""

import os
import pty
import re
import select
import subprocess

import numpy as np
import pytest
import quoted
from conftest import ENVIRONMENT, PROGRAM
from quoted import YEAR, Rounded
from scipy import special

import chlordeck


def test_the_last_line_of_progress_counts_every_sample(capsys):
    chlordeck.run("thesis-1d", samples=37, ranks=1, progress=True)
    counts = re.findall(r"(\d+) of (\d+) samples", capsys.readouterr().err)
    assert counts[-1] == ("37", "37")


@pytest.mark.slow
def test_the_progress_bar_ends_on_every_sample(tmp_path):
    reader, terminal = pty.openpty()
    command = [*PROGRAM, "run", "thesis-1d", "--samples", "37"]
    environment = ENVIRONMENT | {"TERM": "xterm"}
    subprocess.run(command, cwd=tmp_path, env=environment, stderr=terminal, check=True)
    shown = b""
    while select.select([reader], [], [], 0)[0]:
        shown += os.read(reader, 1 << 16)
    os.close(reader)
    os.close(terminal)
    assert re.findall(rb"(\d+)/(\d+) samples", shown)[-1] == (b"37", b"37")


@pytest.mark.slow
def test_the_doctor_gives_the_worse_solvers_distance_from_erfc(shell):
    deck = chlordeck.load_scenario("thesis-nominal", {"cracks": None, "deck.thickness": "1 m"})
    errors = []
    for fast in (True, False):
        result = chlordeck.solve(deck, fast=fast)
        exact = special.erfc(0.075 / (2 * np.sqrt(4.91e-12 * YEAR * result.times_year)))
        errors.append(abs(result.bars["black"].concentration / 0.6 - exact).max())
    found = quoted.Shown(shell("doctor").out).numbers("within # of the closed form")
    assert found == Rounded(max(errors))
