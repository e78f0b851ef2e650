"""The calibration behind the reconstructed distributions: `python -m chlordeck.studies.calibrate`.

Two parameters are fitted to the thesis's closed-form row, and four to the seven end values of
Ghosh et al. (2017). The solver is never adjusted. It prints the values that the scenarios hold.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..api.load_scenario import load_scenario
from ..common.arrays import Floats
from ..sampling.draws.samples import draw
from ..solvers.outcome import CRACKED
from ..solvers.solving import solve_batch
from .published import GHOSH, THESIS

QUANTILES = (np.arange(400) + 0.5) / 400
RATES = np.geomspace(0.02, 10, 16)  # holidays per metre


def _fit(
    model: Callable[[Floats], Floats], published: Floats, start: dict[str, float]
) -> dict[str, float]:
    logs = np.log(list(start.values()))
    best = least_squares(
        lambda x: 100 * model(np.exp(x - 1 + logs)) - published, np.ones(len(logs)), diff_step=0.01
    )
    return dict(zip(start, np.exp(best.x - 1 + logs).tolist(), strict=True)) | {
        "worst gap, points": abs(best.fun).max()
    }


def thesis_diffusion(samples: int = 65_536) -> dict[str, float]:
    base = load_scenario("thesis-1d", {"analysis.horizon": "100 year", "analysis.sampler": "sobol"})

    def pf(guess: Floats) -> Floats:
        scenario = base.with_changes(
            {"concrete.diffusion.mean": guess[0], "concrete.diffusion.sd": guess[1]}
        )
        ages = solve_batch(scenario, draw(scenario, 0, samples)).initiation[CRACKED, 0]
        return (ages[:, None] <= scenario.times).mean(axis=0)

    return _fit(
        pf, np.array(THESIS["closed form"]), {"diffusion mean": 5e-12, "diffusion sd": 2e-12}
    )


def shared_2017(samples: int = 8192) -> dict[str, float]:
    """Fit the four parameters that the scenarios of 2017 share to the values of Ghosh et al.

    The normalised concentration at the steel depends on none of them. So the decks are solved
    once, with a bar for each of a range of holiday rates.
    """
    laws = load_scenario("ghosh2017").random
    bars: dict[str, dict[str, object]] = {"bare": {"threshold": 1}}
    bars |= {f"{k}": {"threshold": 1, "holidays": f"{rate} /m"} for k, rate in enumerate(RATES)}
    unit = load_scenario(
        "ghosh2017", {"exposure.surface_chloride": 1, "bars": bars, "analysis.sampler": "sobol"}
    )
    shares = solve_batch(unit, draw(unit, 0, samples)).concentration[CRACKED]

    def pf(guess: Floats) -> Floats:
        surface = replace(laws["exposure.surface_chloride"], mean=guess[0], sd=guess[1]).quantile(
            QUANTILES
        )
        rates = replace(laws["bars.epoxy.holidays"], mean=guess[3]).quantile(QUANTILES)
        found = []
        for name, ages in GHOSH.items():
            law = laws[f"bars.{'black' if name == 'epoxy' else name}.threshold"]
            threshold = (replace(law, mean=guess[2]) if name == "galvanized" else law).quantile(
                QUANTILES
            )
            critical = np.sort(np.divide.outer(threshold, surface), axis=None)
            for age in ages:
                by_bar = critical.searchsorted(shares[:, :, unit.times.searchsorted(age)]).mean(
                    axis=1
                ) / len(critical)
                found.append(
                    np.interp(rates, [0, *RATES], [0, *by_bar[1:]]).mean()
                    if name == "epoxy"
                    else by_bar[0]
                )
        return np.array(found)

    published = np.array([value for ages in GHOSH.values() for value in ages.values()])
    return _fit(
        pf,
        published,
        {"surface mean": 0.6, "surface sd": 0.3, "galvanized mean": 0.43, "holidays mean": 1.0},
    )


if __name__ == "__main__":
    for calibration in (thesis_diffusion, shared_2017):
        for parameter, value in calibration().items():
            print(f"{parameter:20} {value:.4g}")
