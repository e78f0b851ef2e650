"""The papers' inputs against salted decks: python docs/validation/salted.py wv_decks_2010.csv"""

import logging
import sys

import numpy as np
import pandas as pd
from scipy import stats

import chlordeck

EXAMPLES = ("thesis", "ghosh2017", "konecny2017-exposed")
RATED_IN = 2010
POOR = 5  # the highest rating of a deck that counts as deteriorated
LENGTHS = ("1 m", "0.3 m", "0.1 m")
BINDER = 355  # kg/m³, as in the example's thresholds
#: The coefficient of a crack that Florida's cores give above the waterline.
MARINE = {"dist": "lognormal", "mean": 2e-10, "cov": 1.5, "unit": "m^2/s"}


def run(scenario, samples):
    return chlordeck.run(scenario, samples=samples, ranks=1)


def area_under_roc(scores, is_poor):
    """The chance that a poor deck scores higher than a good one. A tie counts half."""
    pairs = is_poor.sum() * (~is_poor).sum()
    return stats.mannwhitneyu(scores[is_poor], scores[~is_poor]).statistic / pairs


def ranking(path):
    decks = pd.read_csv(path)
    ages = (RATED_IN - decks.built).to_numpy()
    is_poor = (decks.rating <= POOR).to_numpy()
    print(f"{is_poor.sum()} of {len(decks)} decks are rated {POOR} or worse")
    print(f"  by age: {area_under_roc(ages, is_poor):.3f}")
    resamples = np.random.default_rng(0).integers(len(ages), size=(1000, len(ages)))
    for name in EXAMPLES:
        yearly = {"analysis.horizon": f"{ages.max()} year", "analysis.step": "1 year"}
        bars = run(chlordeck.load_scenario(name, yearly), 4096).bars
        pf = np.array([bars[bar].pf[age - 1] for bar, age in zip(decks.bar, ages, strict=True)])
        gains = [
            area_under_roc(pf[rows], is_poor[rows]) - area_under_roc(ages[rows], is_poor[rows])
            for rows in resamples
        ]
        low, high = np.quantile(gains, (0.025, 0.975))
        print(f"  by {name}: {area_under_roc(pf, is_poor):.3f}, gain {low:.3f} to {high:.3f}")


def damage():
    """A fixed propagation time only delays the curve, so damage is read off the initiation."""
    print("Damaged %: epoxy at 34 years after 6 and 20 of propagation; black at 20 after 6")
    for name in EXAMPLES:
        for length in LENGTHS:
            changes = {"deck.length": length, "analysis.horizon": "28 year"}
            scenario = chlordeck.load_scenario(name, changes | {"analysis.step": "14 year"})
            bars = run(scenario, 32768).bars
            shares = 100 * np.array([*bars["epoxy"].pf[::-1], bars["black"].pf[0]])
            print(f"  {name}, {length}: {shares[0]:.2f}, {shares[1]:.2f}; {shares[2]:.1f}")


def first_year():
    print("Cracks (%) that pass 0.6 kg/m³ at 76 mm within a year")
    changes = {"deck.cover": "76 mm", "cracks.depth": "230 mm", "cracks.offset": 0.15}
    changes |= {"bars": {"black": {"threshold": 100 * 0.6 / BINDER}}}
    changes |= {"analysis.horizon": "1 year", "analysis.step": "1 year"}
    deck = chlordeck.load_scenario("konecny2017-exposed", changes)
    cracks = {
        "strip, marine": {"cracks.diffusion": MARINE},
        "strip, default": {},
        "boundary": {"cracks.model": "boundary", "cracks.width": None},
    }
    for name, crack in cracks.items():
        salted = (deck.with_changes(crack).scaled("exposure.surface_chloride", k) for k in (1, 4))
        usual, heavy = (100 * run(each, 2048).bars["black"].pf[0] for each in salted)
        print(f"  {name}: {usual:.1f}; with four times the salt, {heavy:.1f}")


if __name__ == "__main__":
    logging.getLogger("chlordeck").setLevel(logging.ERROR)
    ranking(sys.argv[1])
    damage()
    first_year()
