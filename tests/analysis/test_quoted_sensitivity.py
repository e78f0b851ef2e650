"""The Sobol' indices that are shown, against those of a threshold on a sum of two normals.

With a lognormal cover and coefficient, the logarithm of the age at initiation is such a sum.
"""

import numpy as np
import pytest
import quoted
from quoted import Rounded
from scipy import stats

SAMPLES = 2048
DECK = {
    "deck": {
        "thickness": "400 mm",
        "cover": {"dist": "lognormal", "mean": 50, "cov": 0.25, "unit": "mm"},
    },
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.3, "unit": "m^2/s"}},
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4}},
    "analysis": {"solver": "analytic", "horizon": "60 year", "step": "20 year"},
}
MEDIAN_AGE = quoted.initiation_age(
    quoted.lognormal(0.05, 0.25).median(), quoted.lognormal(1e-12, 0.3).median(), 0.4 / 1.2
)
#: What each input adds to the variance of the logarithm of that age.
VARIANCES = {"cover": 4 * np.log(1 + 0.25**2), "diffusion": np.log(1 + 0.3**2)}
SAMPLING_ERROR = 0.03


def pf(age):
    return stats.norm.cdf(np.log(age / MEDIAN_AGE), scale=np.sqrt(sum(VARIANCES.values())))


def first_order(name, age):
    """The variance of Pf given this input, over that of the outcome."""
    own = np.sqrt(VARIANCES[name]) * stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    rest = np.sqrt(sum(VARIANCES.values()) - VARIANCES[name])
    given = stats.norm.cdf(np.log(age / MEDIAN_AGE) - own, scale=rest)
    return given.var() / (pf(age) * (1 - pf(age)))


def total(name, age):
    (other,) = VARIANCES.keys() - {name}
    return 1 - first_order(other, age)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sensitivity")


@pytest.fixture(scope="module")
def shown(folder):
    return quoted.everywhere(
        folder, "sensitivity", quoted.write(folder, DECK), "--samples", SAMPLES
    )


@pytest.mark.parametrize("place", ["terminal", "notebook", "print", "page"])
@pytest.mark.parametrize("age", [40, 60])
def test_the_total_index_comes_first_and_the_first_order_in_brackets(shown, place, age):
    assert shown[place].numbers(f"{age} years, Pf # %") == Rounded(100 * pf(age), abs=0.5)
    for name in VARIANCES:
        whole, _, alone = shown[place].cell(name, f"{age} years")
        exact = (total(name, age), first_order(name, age))
        assert [whole, alone] == Rounded(exact, abs=SAMPLING_ERROR)


def test_the_margin_of_a_total_index_is_that_of_independent_samples(shown, folder):
    """Jansen's estimator is a ratio of means, whose variance the delta method gives."""
    first, second, mixed = (
        1.0 * (quoted.stored(folder / "result.h5", f"cases/{k}/bars/black/initiation_year") <= 60)
        for k in range(3)
    )
    mean = (first + second).mean() / 2
    squares = ((first - mean) ** 2 + (second - mean) ** 2) / 2
    changes = (first - mixed) ** 2 / 2
    index = changes.mean() / squares.mean()
    margin = 1.96 * stats.sem(changes - index * squares) / squares.mean()
    found = shown["terminal"].cell("cover", "60 years")
    assert found[:1] == Rounded(index)
    assert found[1:2] == Rounded(margin, rel=0.15)


def test_the_page_leads_with_the_largest_index_and_counts_its_solves(shown):
    for age in (20, 60):
        found = shown["page"].numbers(rf"At {age} years: the cover \(#\)")
        assert found == Rounded(total("cover", age), abs=SAMPLING_ERROR)
    assert shown["page"].numbers("from # solves") == Rounded(SAMPLES * (len(VARIANCES) + 2))
