"""An answer does not depend on how its model is written: its quadrature, operators or units."""

import numpy as np
import pytest
import ufl
from scipy.special import erfc

import chlordeck
from chlordeck.solvers.dolfinx.model_inspection import inspect_model

DECK = {
    "deck": {"thickness": "200 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "100 mm^2/year"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "10 year", "step": "1 year", "refinement": 1.01},
}
AGES = np.arange(1.0, 11.0)
TERMS = ("storage", "flux", "top")
TRANSFER = 0.01  # m/year
CENTRE = {
    "quadrature_rule": "custom",
    "quadrature_points": np.array([[0.5, 0.5]]),
    "quadrature_weights": np.array([1.0]),
}


def fick(s):
    return s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride))


class ThroughTheTop(chlordeck.Model):
    """Each term has the rule of quadrature that is given under its name."""

    def __init__(self, **rules):
        self._rules = {term: {"degree": 4} for term in TERMS} | rules

    def fixed(self, s):
        return {}

    def storage(self, s):
        return s.chloride * s.test.chloride * s.dx(**self._rules["storage"])

    def transport(self, s):
        loss = TRANSFER * (s.chloride - s.surface) * s.test.chloride
        return fick(s) * s.dx(**self._rules["flux"]) + loss * s.exposed(**self._rules["top"])


@pytest.mark.parametrize(
    ("rules", "is_replaced"),
    [
        ({"storage": {"scheme": "vertex", "degree": 1}}, True),
        ({"storage": {"metadata": CENTRE}}, True),
        ({"top": {"degree": 1}}, True),
        ({term: {"degree": 2} for term in TERMS}, True),
        ({"storage": {"scheme": "GLL", "degree": 3}}, False),
    ],
)
def test_any_rule_of_quadrature_meets_the_closed_form(rules, is_replaced, caplog):
    """Crank's (1975) half-space with a surface resistance."""
    length = np.sqrt(1e-4 * AGES)
    depth, biot = 0.04 / (2 * length), TRANSFER / 1e-4 * length
    exact = erfc(depth) - np.exp(2 * depth * biot + biot**2) * erfc(depth + biot)
    scenario = chlordeck.load_scenario(DECK, model=ThroughTheTop(**rules))
    for fast in (True, False):
        found = chlordeck.solve(scenario, fast=fast).bars["black"].concentration
        assert found == pytest.approx(exact, abs=0.001)
    assert ("too few points" in caplog.text) == is_replaced


class Turned(chlordeck.Model):
    """Its further flux is at right angles to the gradient, so it has no divergence."""

    def __init__(self, turned):
        self._turned = turned

    def transport(self, s):
        flux = s.diffusion * self._turned(s.chloride)
        return (fick(s) + ufl.dot(flux, ufl.grad(s.test.chloride))) * s.dx


def by_perp(value):
    return ufl.perp(ufl.grad(value))


def by_permutation(value):
    return ufl.dot(ufl.classes.PermutationSymbol(2), ufl.grad(value))


@pytest.mark.parametrize("turned", [by_perp, ufl.curl, by_permutation])
def test_an_operator_that_turns_has_no_mirror(turned):
    assert inspect_model(Turned(turned)).axes == {0, 1}


@pytest.mark.slow
def test_a_flux_without_divergence_leaves_a_cracked_deck_as_it_is():
    cracked = DECK | {"cracks": {"model": "boundary", "depth": "20 mm", "spacing": "1 m"}}
    found, known = (
        chlordeck.solve(chlordeck.load_scenario(cracked, model=model), fast=True).bars["black"]
        for model in (Turned(by_perp), None)
    )
    assert found.concentration == pytest.approx(known.concentration, abs=0.003)


class Logistic(chlordeck.Model):
    unknowns = ("chloride", "permeability")
    parameters = {"greatest": "m^2"}
    outputs = {"share": "1"}

    def initial(self, s):
        return {"chloride": s.initial, "permeability": s.parameters.greatest / 1000}

    def storage(self, s):
        return super().storage(s) + s.permeability * s.test.permeability * s.dx

    def transport(self, s):
        growth = 1.5 * s.permeability * (1 - self.share(s))
        return (fick(s) - growth * s.test.permeability) * s.dx

    def share(self, s):
        return s.permeability / s.parameters.greatest


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("greatest", ["1 m^2", "1e-18 m^2"])
def test_a_tiny_unknown_is_as_accurate_as_a_large_one(greatest, fast):
    scenario = chlordeck.load_scenario(DECK, {"parameters.greatest": greatest}, model=Logistic())
    found = chlordeck.solve(scenario, fast=fast).bars["black"].outputs["share"]
    assert found == pytest.approx(1 / (1 + 999 * np.exp(-1.5 * AGES)), abs=0.002)
