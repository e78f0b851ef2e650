"""A model is identified by what it computes, so no result file mixes two equations."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
import ufl
from conftest import assert_same_results, datasets
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.solvers.dolfinx.named_equation import identity

TESTS = Path(__file__).parents[1]
#: Written by release 132c6b7 from two-rates.toml, with three samples and these changes.
OLDER, OLDER_CHANGES = TESTS / "results/format-2-model.h5", {"analysis.step": "25 year"}


@pytest.fixture
def files(tmp_path, monkeypatch):
    shutil.copytree(TESTS / "faults/models", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(model, output, samples, deck="two-rates.toml", **options):
    changes = OLDER_CHANGES if deck == "two-rates.toml" else {}
    scenario = chlordeck.load_scenario(deck, changes, model=model)
    return chlordeck.run(scenario, output, samples=samples, ranks=1, **options)


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


class Uptake(chlordeck.Model):
    parameters = {"slow": "1/year", "fast": "1/year"}

    def __init__(self, rate=lambda s: s.parameters.fast, **members):
        self._rate = rate
        vars(self).update(members)

    def transport(self, s):
        return super().transport(s) + self._rate(s) * s.chloride * s.test.chloride * s.dx


def test_an_edit_to_a_module_beside_the_model_is_another_model(files):
    run("two-rates.py", "a.h5", 2)
    edit("laws.py", "fast", "slow")
    with pytest.raises(chlordeck.InputError, match="another model"):
        run("two-rates.py", "a.h5", 4, resume=True)
    assert run("two-rates.py", "slow.h5", 2).bars["black"].pf[-1] == 1


def test_each_folder_has_its_own_modules(files):
    shutil.copytree(TESTS / "faults/models", "other")
    edit("other/laws.py", "fast", "slow")
    for model, pf in [("two-rates.py", 0), ("other/two-rates.py", 1), ("two-rates.py", 0)]:
        assert run(model, None, 2).bars["black"].pf[-1] == pf


def test_a_comment_or_another_class_name_is_the_same_model(files):
    run("two-rates.py", "whole.h5", 4)
    run("two-rates.py", "parts.h5", 2)
    edit("two-rates.py", "class Uptake", "# The same.\nclass Renamed")
    run("two-rates.py", "parts.h5", 4, resume=True)
    whole, parts = datasets("whole.h5"), datasets("parts.h5")
    assert np.array_equal(whole["bars/black/concentration"], parts["bars/black/concentration"])


@pytest.mark.slow
def test_a_model_that_is_loaded_again_resumes_to_the_same_numbers(files):
    run("four.py", "whole.h5", 4, "four.toml")
    for samples in (1, 2, 3, 4):
        with np.printoptions(precision=samples):
            run("four.py", "parts.h5", samples, "four.toml", resume=True)
    assert_same_results("whole.h5", "parts.h5")


def test_the_identity_is_the_one_that_result_files_hold():
    """It must be the same with any UFL, and in any later release."""
    known = {"faults/models/four": "b5543f566ea453b3", "models/wetting-drying": "686441c37e770bc0"}
    for name, expected in known.items():
        path = TESTS / name
        scenario = chlordeck.load_scenario(f"{path}.toml", model=f"{path}.py")
        assert scenario.tables.model.sha256.startswith(expected)


def _with_indices(s):
    i, j = ufl.indices(2)
    slope = ufl.grad(s.chloride)
    return ufl.as_matrix([[1, 2], [3, 4]])[i, j] * slope[i] * s.x[j]


def _with_swapped_indices(s):
    i, j = ufl.indices(2)
    slope = ufl.grad(s.chloride)
    return ufl.as_matrix([[1, 2], [3, 4]])[j, i] * slope[i] * s.x[j]


DIFFERENT = [
    Uptake(),
    Uptake(lambda s: s.parameters.slow),
    Uptake(lambda s: s.parameters.slow / s.parameters.fast),
    Uptake(lambda s: s.parameters.fast / s.parameters.slow),
    Uptake(lambda s: s.age),
    Uptake(lambda s: s.temperature),
    Uptake(lambda s: s.x[0]),
    Uptake(lambda s: s.x[1]),
    Uptake(lambda s: s.x[len(s.x) - 1]),
    Uptake(lambda s: 0.1),
    Uptake(lambda s: 0.1 + 1e-15),
    Uptake(lambda s: ufl.conditional(s.age < 1, 1, 0)),
    Uptake(lambda s: ufl.conditional(s.age > 1, 1, 0)),
    Uptake(lambda s: ufl.conditional(s.age > 1, 0, 1)),
    Uptake(lambda s: ufl.exp(s.age)),
    Uptake(lambda s: ufl.cos(s.age)),
    Uptake(_with_indices),
    Uptake(_with_swapped_indices),
    Uptake(initial=lambda s: {"chloride": s.surface}),
    Uptake(initial=lambda s: {"chloride": 0.1}),
    Uptake(initial=lambda s: {"chloride": 0.2}),
    Uptake(fixed=lambda s: {"chloride": s.initial}),
    Uptake(fixed=lambda s: {}),
    Uptake(total=lambda s: 2 * s.chloride),
    Uptake(storage=lambda s: s.chloride * s.test.chloride * s.region("a")),
    Uptake(storage=lambda s: s.chloride * s.test.chloride * s.region("b")),
    Uptake(storage=lambda s: s.chloride * s.test.chloride * s.exposed),
    Uptake(storage=lambda s: s.chloride * s.test.chloride * s.dx(degree=1)),
    Uptake(longest_step=1),
    Uptake(parameters={"slow": "1/year", "fast": "1/day"}),
]


def test_models_that_compute_different_things_differ_and_each_keeps_its_identity():
    first = list(map(identity, DIFFERENT))
    assert len(set(first)) == len(DIFFERENT)
    assert list(map(identity, DIFFERENT)) == first


@given(st.permutations(["a", "b", "c", "d"]), st.integers(0, 12))
def test_neither_counters_nor_the_order_of_declaration_matter(names, others):
    def rate(s):
        p = s.parameters
        return p.a + p.b * p.c * ufl.inner(p.d * s.x, p.a * ufl.grad(s.chloride))

    expected = identity(Uptake(rate, parameters=dict.fromkeys("abcd", "1")))
    ufl.indices(others)
    assert identity(Uptake(rate, parameters=dict.fromkeys(names, "1"))) == expected


def test_a_value_that_changes_after_loading_is_not_solved_under_the_old_identity(files):
    chosen = ["fast"]
    scenario = chlordeck.load_scenario(
        "two-rates.toml", model=Uptake(lambda s: getattr(s.parameters, chosen[0]))
    )
    chosen[0] = "slow"
    with pytest.raises(chlordeck.InputError, match="has changed since it was loaded"):
        chlordeck.solve(scenario)


def test_a_released_file_resumes_with_its_own_equation_only(files):
    shutil.copy(OLDER, "old.h5")
    edit("laws.py", "fast", "slow")
    with pytest.raises(chlordeck.InputError, match="no longer gives the samples"):
        run("two-rates.py", "old.h5", 5, resume=True)
    assert Path("old.h5").read_bytes() == OLDER.read_bytes()

    edit("laws.py", "slow", "fast")
    run("two-rates.py", "old.h5", 5, resume=True)
    run("two-rates.py", "new.h5", 5)
    old, resumed, new = (
        datasets(path)["bars/black/concentration"] for path in (OLDER, "old.h5", "new.h5")
    )
    assert np.array_equal(resumed[:3], old)
    assert np.array_equal(resumed[3:], new[3:])


@pytest.mark.slow
def test_a_released_file_resumes_on_two_ranks(files, shell, mpirun):
    shutil.copy(OLDER, "old.h5")
    options = ["--model", "two-rates.py", "--set", "analysis.step=25 year", "-o", "old.h5"]
    found = shell.json("run", "two-rates.toml", *options, "--resume", under=mpirun(2))
    assert found["samples"] == 8


@pytest.mark.slow
def test_a_report_can_be_repeated_from_its_folder(files, shell):
    run("two-rates.py", "a.h5", 2)
    report = chlordeck.report("a.h5")
    assert "It imports laws.py" in report.page.read_text()
    shell.folder = report.page.parent
    shell("run", "scenario.toml", "--model", "model.py:Uptake", "-o", "again.h5", "-n", 1)
    assert_same_results("a.h5", shell.folder / "again.h5")


class WithHelpers(Uptake):
    def transport(self, s):
        rate = self.when_wet(s) if self.is_wet else self.when_dry(s)
        return chlordeck.Model.transport(self, s) + rate * s.chloride * s.test.chloride * s.dx

    def when_wet(self, s):
        return getattr(self, "rate_" + "now")(s)

    def when_dry(self, s):
        return 0.0

    def rate_now(self, s):
        return s.parameters.fast * s.parameters.slow


def test_a_public_helper_that_the_equation_may_call_is_accepted(files):
    scenario = chlordeck.load_scenario("two-rates.toml", model=WithHelpers(is_wet=True))
    assert scenario.tables.model.name == "WithHelpers"


@pytest.mark.parametrize(
    "method",
    [
        "def flux(self, s): return 2 * s.diffusion",
        "def chloride(self, s): return 2 * s.chloride",
        "def flux(self, s): return self.flux(s)",
        "flux = staticmethod(lambda s: 2 * s.diffusion)",
    ],
)
def test_a_public_method_that_nothing_calls_is_refused(method, files):
    edit("two-rates.py", "    def transport", f"    {method}\n\n    def transport")
    with pytest.raises(chlordeck.InputError, match=r"two-rates\.py, line 8: .* is never used"):
        chlordeck.load_scenario("two-rates.toml", model="two-rates.py")


def test_a_constant_of_the_models_own_is_refused(files):
    model = Uptake(lambda s: ufl.Constant(s.dx.ufl_domain()))
    with pytest.raises(chlordeck.InputError, match="constant of its own"):
        chlordeck.load_scenario("two-rates.toml", model=model)


def _in_pieces(count):
    """The fast rate, as a long sum that has one term at each age."""

    def rate(s):
        ends = np.linspace(-1, 51, count + 1).tolist()
        spans = (ufl.And(s.age >= a, s.age < b) for a, b in itertools.pairwise(ends))
        return sum(ufl.conditional(span, s.parameters.fast, 0.0) for span in spans)

    return Uptake(rate)


@pytest.mark.slow
def test_a_sum_with_a_term_for_each_day_is_solved(files):
    long, short = (
        chlordeck.solve(chlordeck.load_scenario("two-rates.toml", model=_in_pieces(count)))
        for count in (365, 1)
    )
    expected = short.bars["black"].concentration
    assert long.bars["black"].concentration == pytest.approx(expected, rel=1e-6)


def test_a_longer_sum_is_refused_with_its_line_and_the_remedy(files):
    with pytest.raises(chlordeck.InputError, match=r"identity\.py, line \d+: .* in groups"):
        chlordeck.load_scenario("two-rates.toml", model=_in_pieces(1100))
