"""Font fallback and label layout for figures."""

import contextlib
import functools
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

#: TeX's fonts have symbols in the places of letters, and the last one has only boxes.
_FALSE_FONTS = ("cm", "MathJax", "STIXNonUnicode", "STIXSize", "Last Resort", "LastResort")
_UNIT = re.compile(r"\([^()]{1,22}\)$")


@functools.cache
def _characters(path: str) -> frozenset[int]:
    with contextlib.suppress(OSError, RuntimeError):
        if (font := font_manager.get_font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@functools.cache
def _family_with(character: str) -> str | None:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        upright = font.style == "normal" and font.weight in (400, "normal")
        if (
            upright
            and not font.name.startswith(_FALSE_FONTS)
            and ord(character) in _characters(font.fname)
        ):
            return font.name
    return None


def find_fonts(figure: Figure) -> str:
    """Lend each text the installed fonts that it needs. Returns the characters that none has."""
    missing: dict[str, None] = {}
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        lacking = {c: _family_with(c) for c in text.get_text() if c != "\n" and ord(c) not in own}
        missing |= {character: None for character, family in lacking.items() if not family}
        if families := [family for family in lacking.values() if family]:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    return "".join(missing)


def _width(text: Text, words: str) -> float:
    """The width in inches of some words in the font of `text`."""
    font = text.get_fontproperties()
    lines = filter(None, words.split("\n"))
    sizes = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return max(sizes, default=0.0) / 72


def _rooms(figure: Figure) -> Iterator[tuple[Any, float]]:
    """Each label, and the inches that it may take."""
    width, height = figure.get_size_inches()
    for text in figure.texts:
        yield text, (height if text.get_rotation() else width) - 0.2
    for ax in figure.axes:
        box = ax.get_position()
        yield ax.yaxis.label, box.height * height
        yield ax.xaxis.label, box.width * width
        yield ax.title, box.width * width


def lay_out(figure: Figure) -> None:
    """Fix the layout, and break the labels that it would let overflow their panel."""
    if not (engine := figure.get_layout_engine()):
        return
    figure.set_layout_engine(None)  # or each format would be drawn twice
    whole = {text: text.get_text() for text, _ in _rooms(figure)}
    for _ in range(5):  # wrapped labels take room from the panels
        engine.execute(figure)
        long = [(t, room) for t, room in _rooms(figure) if _width(t, t.get_text()) > room]
        for text, room in long:
            whole_unit = _UNIT.sub(lambda unit: unit[0].replace(" ", "\xa0"), whole[text])
            lines = whole_unit.split("\n")
            for letters in range(max(map(len, lines)), 7, -1):
                text.set_text("\n".join(textwrap.fill(line, letters) for line in lines))
                if _width(text, text.get_text()) <= room:
                    break
        if not long:
            return
