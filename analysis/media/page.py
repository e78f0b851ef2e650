"""A document as one self-contained HTML page, with its figures and tables as files beside it."""

import base64
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ...common.shown_units import showing
from ...common.version import VERSION
from ...sampling.store.destinations import write_output, writing
from ..documents.blocks import Attachment, Block, CsvFile, Figure
from ..documents.outline import Document
from ..figures import style
from ..figures.figure_writer import FigureWriter
from .files import csv_bytes
from .folder import listing, replace_page
from .markup import template

PIXELS_PER_INCH = 108


class Picture(NamedTuple):
    """A figure that has been drawn into a PNG file."""

    file: Path
    caption: str
    width: int

    def embedded(self) -> str:
        return base64.b64encode(self.file.read_bytes()).decode()


def write_page(document: Document, page: Path, word: bool = False) -> list[Path]:
    """Write a page in place of any earlier one, and return the files that came with it.

    The earlier page stays whole until this one is finished. With `word`, one of the files is the
    same document for Word.
    """
    with writing(page.parent):
        scratch = tempfile.TemporaryDirectory(prefix=".page-", dir=page.parent)
    with scratch, style.drawing(), showing(document.units):
        staging = Path(scratch.name)
        blocks, files = _write_files(document, staging)
        if word:
            from .word import word_file  # python-docx is slow to load

            files.append(staging / page.with_suffix(".docx").name)
            write_output(files[-1], word_file(document, blocks))
        with writing(page):
            text = template("page.html").render(
                document=document, blocks=blocks, version=VERSION, files=listing(files)
            )
            write_output(staging / page.name, text.encode())
            replace_page(page, staging)
    return [page.with_name(file.name) for file in files]


def for_browser(blocks: Iterable[Block], units: str | None) -> str:
    """Some blocks as a part of a page. It is quicker than a whole page, as it leaves no files."""
    shown: list[Any] = []
    with tempfile.TemporaryDirectory() as folder, style.drawing(), showing(units):
        for block in blocks:
            if isinstance(block, Figure):
                figure = block.draw()
                figure.savefig(file := Path(folder, f"{block.name}.png"))
                width = round(PIXELS_PER_INCH * figure.get_figwidth())
                shown.append(Picture(file, block.caption, width))
            else:
                shown.append(block)
        return str(template("blocks.html").render(blocks=shown, longest_unfolded=12))


def _write_files(document: Document, folder: Path) -> tuple[list[Any], list[Path]]:
    """Write a document's files. Returns the blocks that the page shows, and those files."""
    blocks: list[Any] = []
    files = []
    writer = FigureWriter()

    def write(name: str, content: bytes) -> None:
        files.append(folder / name)
        with writing(files[-1]):
            files[-1].write_bytes(content)

    for block in document.whole():
        match block:
            case Figure(name, caption, draw):
                figure = draw()
                paths = [folder / f"{name}.png", folder / f"{name}.pdf"]
                caption = f"{caption} {style.check_fonts(figure, paths[0].name)}".strip()
                width = round(PIXELS_PER_INCH * figure.get_figwidth())
                blocks.append(Picture(paths[0], caption, width))
                writer.print(figure, paths)
                files += paths
            case CsvFile(name):
                write(f"{name}.csv", csv_bytes(block))
            case Attachment(name, content):
                write(name, content.encode() if isinstance(content, str) else content)
            case _:
                blocks.append(block)
    writer.finish()
    return blocks, files
