"""Inputs that vary within a member."""

import json
from pathlib import Path

import numpy as np
import pytest
import series
from conftest import assert_same_results, datasets
from gmsh_files import SQUARE, write_mesh, write_scenario
from scipy import special, stats

import chlordeck
from chlordeck.physics.random_field import RandomField

CASE = Path(__file__).parents[1] / "models/diffusion-field.toml"
LENGTH = "concrete.diffusion.correlation_length"


def test_a_field_has_its_distribution_and_its_correlation():
    points = np.array([[0.3, 0.0], [0.3, -0.1], [0.55, 0.0], [3.0, 0.0]])
    scores = np.random.default_rng(1).normal(size=4000)
    found = np.array([RandomField("a", special.ndtri, 0.25, 0, z).at(points) for z in scores])
    exact = np.exp(-((np.linalg.norm(points - points[0], axis=1) / 0.25) ** 2))
    assert np.corrcoef(found.T)[0] == pytest.approx(exact, abs=0.04)
    assert all(stats.kstest(column, "norm").pvalue > 0.01 for column in found.T)


@pytest.mark.slow
def test_the_reference_case():
    known = json.loads(CASE.with_suffix(".json").read_text())
    result = chlordeck.run(CASE, samples=known["tolerance"]["samples"], ranks=1)
    exact = pytest.approx(known["bars"]["black"]["pf"], abs=known["tolerance"]["pf"])
    assert result.bars["black"].pf == exact


@pytest.mark.parametrize("key", ["concrete.diffusion", "exposure.surface_chloride"])
def test_an_endless_length_gives_each_sample_of_the_scalar(key):
    law = {"exposure.surface_chloride": {"dist": "lognormal", "mean": 1, "cov": 0.2}}
    scalar = chlordeck.load_scenario(CASE, {LENGTH: None, **law})
    endless = scalar.with_changes({f"{key}.correlation_length": "1e6 m"})
    one, other = (chlordeck.run(each, samples=12, ranks=1) for each in (scalar, endless))
    ours, theirs = datasets(one.file), datasets(other.file)
    assert theirs[f"inputs/{key}"] == pytest.approx(ours[f"inputs/{key}"], rel=1e-3)
    path = "bars/black/concentration"
    assert theirs[path] == pytest.approx(ours[path], abs=0.003)


@pytest.mark.slow
def test_ranks_and_restarts_do_not_matter(shell, mpirun):
    shell("run", CASE, "--samples", 24, "-o", "a.h5", under=mpirun(2))
    for samples in (7, 24):
        chlordeck.run(CASE, shell.folder / "b.h5", samples=samples, ranks=1, resume=samples > 7)
    assert_same_results(shell.folder / "a.h5", shell.folder / "b.h5")


def test_the_seed_and_the_index_give_a_field_again(caplog):
    stored = datasets((run := chlordeck.run(CASE, samples=4, ranks=1)).file)
    again = chlordeck.solve(CASE, sample=3)
    assert run.samples == 4 and again.to_dict()["sample"] == 3
    assert again.bars["black"].concentration == pytest.approx(stored["bars/black/concentration"][3])
    assert "uniform" not in caplog.text
    nominal = chlordeck.solve(CASE)
    median = 1.2e-12 / np.sqrt(1.25) * series.YEAR
    exact = series.slab(0.06, median * nominal.times_year, 0.2)
    assert nominal.bars["black"].concentration == pytest.approx(exact, abs=0.003)
    assert "uniform in the nominal member" in caplog.text


class Gain(chlordeck.Model):
    parameters = {"gain": "1"}

    def transport(self, s):
        import ufl

        flux = s.parameters.gain * s.diffusion * ufl.grad(s.chloride)
        return ufl.dot(flux, ufl.grad(s.test.chloride)) * s.dx


@pytest.mark.slow
def test_a_parameters_field_acts_as_its_own_values_say(tmp_path):
    """With a long correlation length, the worst place is like a slab of its own."""
    import h5py

    law = {"dist": "lognormal", "mean": 1, "cov": 0.5, "correlation_length": "2 m"}
    changes = {"concrete.diffusion": "1e-12 m^2/s", "parameters.gain": law}
    scenario = chlordeck.load_scenario(CASE, changes, model=Gain())
    result = chlordeck.solve(scenario, sample=1, fields=tmp_path / "a.xdmf")
    with h5py.File(tmp_path / "a.h5") as file:
        depth = -file["Mesh/mesh/geometry"][()][file["Mesh/mesh/topology"][()], 1].mean(axis=1)
        gains = file["Cells/parameters.gain/50"][:, 0][abs(depth - 0.03) < 0.01]
    assert np.ptp(gains) > 0.1 * gains.mean()
    exact = series.slab(0.06, gains.max() * 1e-12 * series.YEAR * result.times_year, 0.2)
    assert result.bars["black"].concentration == pytest.approx(exact, abs=0.008)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({LENGTH: "1 mm"}, "more cells than the mesh can afford"),
        ({LENGTH: 0.25}, "correlation_length"),
        ({"analysis.solver": "analytic"}, "cannot represent"),
        (
            {
                "bars.black.threshold": {
                    "dist": "exponential",
                    "mean": 1,
                    "correlation_length": "1 m",
                }
            },
            "cannot have a correlation_length",
        ),
    ],
)
def test_what_cannot_be_a_field_is_refused(changes, cause):
    with pytest.raises(chlordeck.InputError, match=cause):
        chlordeck.load_scenario(CASE, changes)


def test_a_users_mesh_must_resolve_the_length(tmp_path):
    law = {"dist": "lognormal", "mean": 1, "cov": 0.3, "correlation_length": "8 mm"}
    path = write_scenario(write_mesh(tmp_path / "a.msh", SQUARE))
    with pytest.raises(chlordeck.InputError, match="Make them 4 mm or less"):
        chlordeck.load_scenario(path, {"concrete.factors.local": law})
