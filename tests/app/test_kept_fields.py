"""Fields that a user keeps hold MPI communicators, of which MPICH has only 2,048."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import ENVIRONMENT, deck

import chlordeck
from chlordeck.solvers.dolfinx import communicators
from chlordeck.solvers.dolfinx.versions import MPI

KEEP_FIELDS = """
import chlordeck, h5py, ufl  # Debian 12 needs h5py before dolfinx
from dolfinx import fem
from scipy.special import erfc

deck = {
    "deck": {"thickness": "200 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.4}},
    "analysis": {"horizon": "50 year", "step": "50 year"},
}
kept = []
for k in range(400):
    result = chlordeck.solve(chlordeck.load_scenario(deck, {"deck.cover": f"{40 + k / 50} mm"}))
    kept.append((result, result.field()))
for _, field in kept[::133]:
    depth = -field.function_space.tabulate_dof_coordinates()[:, 1]
    assert abs(field.x.array - erfc(depth / (4e-12 * 50 * 31557600) ** 0.5)).max() < 0.003
print(len(kept), fem.assemble_scalar(fem.form(field * ufl.dx)))
"""


@pytest.mark.slow
def test_400_fields_can_be_kept():
    options = {"env": ENVIRONMENT, "capture_output": True, "text": True, "check": True}
    count, uptake = subprocess.run([sys.executable, "-c", KEEP_FIELDS], **options).stdout.split()
    assert count == "400"
    assert float(uptake) == pytest.approx(2 * np.sqrt(1e-12 * 50 * 31557600 / np.pi), rel=0.002)


@pytest.mark.skipif("MPICH" not in MPI.Get_library_version(), reason="others have far more")
def test_when_none_is_left_a_solve_says_so_and_works_again_later(monkeypatch):
    monkeypatch.setattr(communicators, "_FEW_MESHES", -1)
    held = []
    try:
        with pytest.raises(MPI.Exception):
            while True:
                held.append(MPI.COMM_SELF.Dup())
        with pytest.raises(chlordeck.ChlordeckError, match="Keep fewer fields"):
            communicators.require_enough(MPI.COMM_SELF)
    finally:
        for each in held:
            each.Free()
    assert chlordeck.solve(deck("boundary-nominal")).field().x.array.max() == pytest.approx(0.6)
