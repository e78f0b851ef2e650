"""The look of every figure: fit for a paper, in colour, in grey, or with colour blindness."""

import contextlib
import io
import logging
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ...common.messages import log
from ...sampling.store.destinations import write_output
from ...sampling.store.side_files import STAMP
from ..labels.names import name_of
from ..labels.wording import listed, short
from . import fonts

#: Okabe and Ito's palette, and four darker colours. Each has its own marker, for grey print.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999",
    "#882255", "#999933", "#332288", "#663300",
)  # fmt: skip
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "p", "<", ">", "h", "d")
DASHES = ("-", "--", "-.", ":")
GREY = "#555555"
AGE = "Age (years)"

_SETTINGS: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.markersize": 4,
    "figure.dpi": 150,  # as it is saved, so that a text is measured once
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a user's title is a dollar sign
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}

_TURN = threading.RLock()  # Matplotlib's settings belong to the whole process
_told: set[str] = set()  # the missing characters that this turn has warned of


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """The context in which figures are made and saved. It restores the caller's settings."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with _TURN, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # `check_fonts` says this once, with the remedy.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _told.clear()
        yield


def panels(
    count: int = 1, columns: int = 3, height: float = 2.6, **sharing: Any
) -> tuple[Figure, list[Any]]:
    columns = min(count, 2 if count == 4 and columns == 3 else columns)
    rows = -(-count // columns)
    size = (6.8, 4.0) if count == 1 else (6.8 if columns < 3 else 8.4, 0.5 + height * rows)
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[count - columns : count]:
        ax.tick_params(labelbottom=True)
    return figure, axes[:count]


def series(index: int, points: int = 10) -> dict[str, Any]:
    """The look of a figure's nth curve. Once the colours are used up, the dashes change."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index // len(COLOURS) % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markevery": max(points // 10, 1),
    }


def dots(index: int, size: float) -> dict[str, Any]:
    """The look of a cloud of samples, which a PDF holds as a picture."""
    look = {"linestyle": "", "marker": ".", "markeredgewidth": 0, "rasterized": True}
    return look | {"color": COLOURS[index], "markersize": size}


def published(index: int) -> dict[str, Any]:
    """The look of a paper's values beside our curve of the same index."""
    return series(index) | {"markersize": 6, "markerfacecolor": "none", "linestyle": ""}


def band(
    ax: Any, x: Any, curves: Any, label: str, look: dict[str, Any], alpha: float = 0.15
) -> None:
    """Draw the first of three curves as a line, and shade between the other two."""
    middle, low, high = curves
    ax.plot(x, middle, label=label, **look)
    ax.fill_between(x, low, high, color=look["color"], alpha=alpha, linewidth=0)


def mark_today(ax: Any, age: float | None) -> None:
    if age is not None:
        ax.axvline(age, color="black", linewidth=1, dashes=(6, 3), label=f"today, age {age:g}")


def mark_target(ax: Any, probability: float) -> None:
    """Draw a target across an axis that is in percent."""
    level = 100 * probability
    ax.axhline(level, linestyle=":", color=GREY, linewidth=1, label=f"target, {level:.3g} %")


def title(figure: Figure, text: str) -> None:
    if text:
        figure.suptitle(textwrap.fill(short(text, 160), 80), fontsize=10.5)


def name_placeholders(set_title: Callable[..., Any], keys: Sequence[str], **look: Any) -> None:
    """Make any assumed keys a title, since a picture travels without its page."""
    if keys:
        text = short(f"ASSUMED: {listed([name_of(key) for key in keys])}", 300)
        set_title(text, fontsize=8.5, color="#A34700", **look)


def footnote(figure: Figure, text: str) -> None:
    lines = textwrap.fill(short(text, 1500), round(17 * figure.get_figwidth()))
    figure.set_figheight(figure.get_figheight() + 0.14 * len(lines.splitlines()))
    figure.supxlabel(lines, fontsize=7.5)


def legend(figure: Figure, columns: int = 4, markerscale: float = 1.0) -> None:
    """Put one legend below all panels. Unlike Matplotlib's, it keeps names that start with _."""
    artists = (each for ax in figure.axes for each in (*ax.lines, *ax.collections, *ax.patches))
    labelled = {
        str(artist.get_label()): artist
        for artist in artists
        if artist.get_label() and not str(artist.get_label()).startswith(("_child", "_nolegend"))
    }
    room = round(13 * figure.get_figwidth())
    names = [
        ("\u200b" if name.startswith("_") else "") + textwrap.fill(name, room) for name in labelled
    ]
    longest = max(map(len, names), default=1)
    fitting = max(int(figure.get_figwidth() * 15 / (longest + 8)), 1)
    columns = min(columns, fitting)
    lines = sum(1 + name.count("\n") for name in names)
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-lines // columns))
    figure.legend(
        list(labelled.values()),
        names,
        loc="outside lower center",
        ncols=columns,
        markerscale=markerscale,
    )


def log_ticks(axis: Any) -> None:
    """Give a logarithmic axis plain labels, since the default ones need math text."""
    axis.set_major_formatter(lambda value, _: f"{value:g}" if value < 1000 else f"{value:,.0f}")
    axis.set_minor_formatter(lambda value, _: "")


def save(figure: Figure, path: Path) -> str:
    """Write a figure into a file, and return a remark on any missing glyph."""
    remark = check_fonts(figure, path.name)
    write_output(path, *render(figure, path.suffix[1:].lower()))
    return remark


def check_fonts(figure: Figure, name: str) -> str:
    """Lend a figure the fonts that it needs, and return a remark on any glyph that none has."""
    if not (missing := fonts.find_fonts(figure)):
        return ""
    remark = f"No installed font has {short(missing)}, so the figure shows boxes there."
    if set(missing) - _told:
        log.warning(
            f"{name}: {remark} Install a font that has them, such as Noto, and delete the font "
            f"list in {matplotlib.get_cachedir()}; or use other names."
        )
    _told.update(missing)
    return remark


def render(figure: Figure, *kinds: str) -> list[bytes]:
    fonts.lay_out(figure)
    pictures = [io.BytesIO() for _ in kinds]
    for kind, file in zip(kinds, pictures, strict=True):
        figure.savefig(file, format=kind, metadata={"Software": STAMP} if kind == "png" else None)
    return [picture.getvalue() for picture in pictures]
