"""`compare`, and costs and treatments in the other commands."""

import csv
import html

import numpy as np
import pytest
import tomli_w
from conftest import assert_same_results, datasets, deck, document, sound

import chlordeck
from chlordeck.analysis.statistics.bar_statistics import BarSamples
from chlordeck.sampling.store.reader import open_results

COSTS = {"currency": "€ <b>", "construction": 40, "discount_rate": 0.03}
COSTS |= {"repair": 400, "repair_share": 0.1, "repair_interval": "10 year"}
THRESHOLD = {"dist": "uniform", "min": 0.05, "max": 0.4}


def alternative(changes=()):
    """A sound deck on the closed form, whose bar is damaged five years after it starts."""
    common = {"overlays": None, "analysis.solver": "analytic", "analysis.samples": 2048}
    bar = {"threshold": THRESHOLD, "propagation": "5 year"}
    return deck("overlay", common | {"costs": COSTS, "bars.black": bar} | dict(changes))


def test_the_ranking_follows_from_the_stored_samples(tmp_path):
    thick = alternative({"deck.cover": "80 mm", "costs.construction": 55, "analysis.seed": 7})
    options = {"thin": alternative(), "thick": thick, "=same": alternative()}
    result = chlordeck.compare(options, tmp_path / "c.h5", ranks=1)
    stored = datasets(tmp_path / "c.h5")
    draws, costs, damage = (
        np.array([stored[f"cases/{k}/{path}"] for k in range(3)])
        for path in (
            "inputs/bars.black.threshold",
            "bars/black/present_cost",
            "bars/black/damage_year",
        )
    )
    assert (draws == draws[0]).all()
    repairs = damage[0, :, None] + 10 * np.arange(10)
    assert costs[0] == pytest.approx(40 + (40 * (repairs < 100) / 1.03**repairs).sum(axis=1))

    best, *others = result.ranking
    gain = costs[0] - costs[1]
    assert (best.name, best.rank_by_cost, best.rank_by_life) == ("thick", 1, 1)
    assert best.probability_cheapest == pytest.approx((gain > 0).mean())
    for other in others:
        assert (other.rank_by_cost, other.rank_by_life) == (2, 2)
        assert other.probability_cheapest == pytest.approx((gain < 0).mean() / 2)
        half = 1.96 * gain.std() / 2048**0.5
        assert other.extra_cost_high == pytest.approx(gain.mean() + half, rel=1e-3)
    cost = result.cases[0].result.bars["black"].cost
    assert (cost.mean, cost.sd) == pytest.approx((costs[0].mean(), costs[0].std(ddof=1)))
    assert sum(cost.parts.values()) == pytest.approx(cost.mean)

    page = chlordeck.report(tmp_path / "c.h5").page
    text = page.read_text()
    order = ["Present cost", "Cost over time", "Each alternative", "How the alternatives differ"]
    places = [text.index(f">{heading}</h2>") for heading in order]
    assert places == sorted(places) and "<b>" not in text
    assert result.recommendation in html.unescape(text)
    with page.with_name("cost-over-time.csv").open(encoding="utf-8-sig") as file:
        header, *_, last = csv.reader(file)
    assert header[3] == "'=same" and float(last[2]) == pytest.approx(cost.mean)


@pytest.mark.parametrize("sampler", ["random", "lhs", "sobol"])
def test_the_interval_of_the_mean_cost_covers_it(sampler, tmp_path):
    price = {"dist": "lognormal", "mean": 50, "cov": 0.5}
    costs = {"costs": {"construction": price, "discount_rate": 0}, "analysis.sampler": sampler}
    scenario, hits = alternative(costs), 0
    for seed in range(40):
        run = chlordeck.run(scenario, tmp_path / f"{seed}.h5", samples=512, seed=seed, ranks=1)
        hits += run.bars["black"].cost.mean_low < 50 < run.bars["black"].cost.mean_high
    assert hits >= 33


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"analysis.horizon": "50 year"}, "analysis.horizon is 100 year in a, but 50 year in b"),
        ({"costs": None}, r"\[costs\] is given in a, but missing in b"),
        ({"costs.currency": "USD"}, "costs.currency"),
    ],
)
def test_alternatives_on_other_terms_are_refused(changes, words, tmp_path):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.compare(
            {"a": alternative(), "b": alternative().with_changes(changes)}, tmp_path / "c.h5"
        )


@pytest.mark.slow
def test_a_comparison_is_the_same_under_mpi_and_when_extended(shell, mpirun):
    for name in ("overlay-on-crack", "sealed-crack"):
        written = document(name) | {"title": name}
        written["bars"] = {"black": {"threshold": THRESHOLD}, "good": {"threshold": 0.5}}
        written["deck"]["cover"] = {"dist": "uniform", "min": 55, "max": 70, "unit": "mm"}
        (shell.folder / f"{name}.toml").write_text(tomli_w.dumps(written))
    command = ["compare", "overlay-on-crack.toml", "sealed-crack.toml"]
    whole = shell.json(*command, "--samples", 12, "-n", 1)
    shell(*command, "--samples", 5, "-n", 1, "-o", "parts.h5")
    resumed = shell(*command, "--samples", 12, "-o", "parts.h5", "--resume", under=mpirun(2))
    assert_same_results(shell.folder / "comparison.h5", shell.folder / "parts.h5")
    assert [option["bar"] for option in whole["ranking"]] == ["good", "good", "black", "black"]
    assert "[costs] to rank them" in resumed.out.replace("\n", " ")
    assert "cannot be told apart" in chlordeck.report(shell.folder / "parts.h5").page.read_text()


def test_without_costs_the_longest_life_is_recommended(tmp_path):
    thick, thin = (
        sound({"title": name, "deck.cover": name, "bars.epoxy": None})
        for name in ("60 mm", "40 mm")
    )
    found = chlordeck.compare([thin, thick], tmp_path / "lives.h5", samples=200)
    assert found.recommendation.startswith("60 mm lasts longest")
    assert "longest life" in chlordeck.report(found).page.read_text()


def test_a_sweep_over_the_age_finds_the_cheapest_time_to_act(tmp_path):
    """An overlay is cheaper the later it is, until the steel starts to corrode before it."""
    priced = {"costs": COSTS, "overlays.first.cost": 30, "bars.black.propagation": "5 year"}
    scenario = deck("overlay", priced | {"bars.black.threshold": 0.14})
    ages = {"overlays.first.age": ["2 year", "8 year", "12 year", "25 year"]}
    result = chlordeck.sweep(scenario, tmp_path / "s.h5", vary=ages, samples=1, ranks=1)
    assert result.ranking[0].case == 2 and "12 year" in result.recommendation
    assert result.ranking[0].present_cost_mean == pytest.approx(40 + 30 / 1.03**12)
    assert "cost.png" in [file.name for file in chlordeck.report(tmp_path / "s.h5").files]


@pytest.mark.slow
def test_design_finds_a_window_of_ages_and_a_thickness():
    """Laid too early, a poor overlay is itself soaked by the end; too late, the steel is."""
    threshold = {"dist": "uniform", "min": 0.2895, "max": 0.2905}
    overlay = {"overlays.first.milling": "45 mm", "overlays.first.diffusion": "1.8e-12 m^2/s"}
    scenario = deck("overlay", overlay | {"bars.black.threshold": threshold})
    options = {"pf": 0.5, "samples": 20, "ranks": 1}
    found = chlordeck.design(scenario, "overlays.first.age", **options)
    assert found.outcome == "found" and "must also be" in found.statement

    def peak(changes):
        changes |= {"analysis.step": "0.5 year"}
        return chlordeck.solve(scenario.with_changes(changes)).bars["black"].concentration.max()

    assert peak({"overlays.first.age": f"{found.value} year"}) == pytest.approx(0.29, abs=0.001)
    assert peak({"overlays.first.age": "0 year"}) > 0.291
    found = chlordeck.design(scenario, "overlays.first.thickness", **options)
    assert peak({"overlays.first.thickness": f"{found.value} m"}) == pytest.approx(0.29, abs=0.001)


@pytest.mark.slow
def test_a_run_stores_and_reports_section_loss(tmp_path):
    bar = {"corrosion_rate": {"dist": "lognormal", "mean": 30, "cov": 0.4, "unit": "um/year"}}
    bar |= {"threshold": THRESHOLD, "section_limit": 0.19, "cover_cracking": "alonso"}
    scenario = alternative({"bars.black": bar, "deck.bar_diameter": "16 mm"})
    ours = chlordeck.run(scenario, tmp_path / "r.h5", ranks=1).bars["black"]
    stored = datasets(tmp_path / "r.h5")
    rate, start = stored["inputs/bars.black.corrosion_rate"], stored["bars/black/initiation_year"]
    radius = (0.008 - rate * (100 - start).clip(0)).clip(0)
    assert ours.section_failure.pf[-1] == (radius <= 0.9 * 0.008).mean() > 0.1
    assert ours.remaining_area.mean[-1] == pytest.approx(((radius / 0.008) ** 2).mean())
    assert ours.to_dict()["present_cost_mean"] == ours.cost.mean
    made = {file.name for file in chlordeck.report(tmp_path / "r.h5").files}
    assert {"section-failure.png", "remaining-area.csv", "cost-parts.png"} <= made


def test_equal_lives_are_a_tie_and_a_rate_is_nobodys_choice(tmp_path):
    covers = {
        f"{mm} mm": alternative({"deck.cover": f"{mm} mm"}).with_changes({"costs": None})
        for mm in (180, 190)
    }
    covers = {
        name: each.with_changes({"bars.black.threshold": 0.4}) for name, each in covers.items()
    }
    assert (
        "cannot be told apart"
        in chlordeck.compare(covers, tmp_path / "c.h5", ranks=1).recommendation
    )
    rates = {"costs.discount_rate": [0.01, 0.05]}
    assert not chlordeck.sweep(alternative(), tmp_path / "s.h5", vary=rates, ranks=1).ranking


def test_a_bar_keeps_its_draws_whatever_its_place(tmp_path):
    first = alternative({"analysis.sampler": "sobol"})
    black = first.source[0]["bars"]["black"]
    chlordeck.compare(
        [first, first.with_changes({"bars": {"new": black, "black": black}})], tmp_path / "c.h5"
    )
    stored = datasets(tmp_path / "c.h5")
    assert (
        stored["cases/0/bars/black/present_cost"] == stored["cases/1/bars/black/present_cost"]
    ).all()


def test_steel_that_has_started_stays_corroding_in_the_figures(tmp_path):
    scenario = deck(
        "overlay", {"bars.black.threshold": {"dist": "uniform", "min": 0.11, "max": 0.16}}
    )
    pf = chlordeck.run(scenario, tmp_path / "r.h5", samples=30, ranks=1).bars["black"].pf
    with open_results(tmp_path / "r.h5") as results:
        (margins,) = BarSamples(results.cases[0], "black").reliability(3)
    assert (margins <= 0).mean() == pf[3] > 0.2
