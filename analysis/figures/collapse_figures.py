"""The reliability index of collapse: up to each age, and within one year."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ...physics.collapse import JCSS_TARGETS
from ..labels.wording import short
from ..statistics.bands import Probabilities
from ..statistics.probability import reliability_index
from . import style


def indices(times: Floats, by_bar: Mapping[str, tuple[Probabilities, Probabilities]]) -> Figure:
    """Draw each bar's probability by then, and its yearly rate beside the JCSS's targets."""
    figure, axes = style.panels(2, height=3.0, sharey=True)
    for index, (name, curves) in enumerate(by_bar.items()):
        look = style.series(index, len(times))
        for ax, curve in zip(axes, curves, strict=True):
            betas = reliability_index(np.array([curve.pf, curve.pf_high, curve.pf_low]))
            shown = np.where(np.isfinite(betas[0]) & (curve.pf_low > 0), betas.clip(-8, 8), np.nan)
            style.band(ax, times, shown, short(name), look)
            if (is_bound := (curve.pf_low == 0) & (curve.pf_high > 0)).any():
                marks = {"color": look["color"], "fillstyle": "none"}
                ax.plot(times[is_bound], betas[1, is_bound], "^", label="at least", **marks)
    for (consequences, target), dashes in zip(JCSS_TARGETS.items(), (":", "--", "-."), strict=True):
        label = f"JCSS, {consequences} consequences"
        axes[1].axhline(target, color=style.GREY, linewidth=1, linestyle=dashes, label=label)
    for ax, title in zip(axes, ("Collapse by that age", "Collapse within one year"), strict=True):
        ax.set(title=title, xlabel=style.AGE, xlim=(0, 1.02 * times[-1]))
    axes[0].set_ylabel("Reliability index β")
    style.legend(figure)
    return figure
