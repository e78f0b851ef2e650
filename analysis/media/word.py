"""A document as a Word file, which has what its page has and can be edited."""

import io
import re
from collections.abc import Iterable
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from ...common.version import VERSION
from ..documents.blocks import Cautions, Heading, Listing, Paragraph, Table, Verdicts
from ..documents.outline import Document
from .page import PIXELS_PER_INCH, Picture
from .tables import Column, column_groups, least_width

MARGIN = Mm(20)
#: The characters of a table that fit across the page.
PRINTED_WIDTH = 104
#: The most rows of a table that is never split between pages, such as the block to sign.
MOST_KEPT_TOGETHER = 6
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def word_file(document: Document, blocks: Iterable[Any]) -> bytes:
    """The content of a .docx file with a page's blocks, whose figures have been drawn."""
    file = _empty_file(document)
    for block in blocks:
        _add_block(file, block)
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _empty_file(document: Document) -> Any:
    """A file with the title and the footer: on Letter paper for US units, and otherwise on A4."""
    file = docx.Document()
    section = file.sections[0]
    if document.units != "US":
        section.page_width = Mm(210)
        section.page_height = Mm(297)
    section.left_margin = section.right_margin = MARGIN
    section.top_margin = section.bottom_margin = MARGIN
    for name, size in {"Normal": 10, "Title": 20, "Caption": 9, "No Spacing": 8.5}.items():
        file.styles[name].font.size = Pt(size)
        file.styles[name].font.name = "Calibri"
    file.styles["Normal"].paragraph_format.space_after = Pt(6)
    file.styles["Caption"].font.bold = False
    file.styles["Caption"].font.color.rgb = RGBColor(80, 80, 80)
    file.styles["Caption"].paragraph_format.space_before = Pt(8)
    file.core_properties.title = _clean(document.title)[:255]
    file.core_properties.author = file.core_properties.comments = ""
    footer = section.footer.paragraphs[0]
    footer.text = f"Made with chlordeck {VERSION}. {document.solved_by()} Page "
    footer._p.append(_element("fldSimple", instr="PAGE"))
    _paragraph(file, document.title, "Title")
    _paragraph(file, document.scope)
    return file


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub("?", text)


def _element(name: str, **attributes: str) -> Any:
    """An element of Word's XML, for what python-docx has no property for."""
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _paragraph(file: Any, text: str, style: str | None = None) -> Any:
    return file.add_paragraph(_clean(text), style)


def _add_block(file: Any, block: Any) -> None:
    section = file.sections[0]
    width = section.page_width - 2 * MARGIN
    match block:
        case Heading(text):
            _paragraph(file, text, "Heading 1")
        case Paragraph(text) if text:
            _paragraph(file, text)
        case Listing(text) if text:
            listing = _paragraph(file, text, "No Spacing")
            listing.runs[0].font.name = "Courier New"
            listing.paragraph_format.space_after = Pt(6)
        case Verdicts(verdicts):
            for verdict in verdicts:
                _paragraph(file, verdict.subject, "Heading 2")
                file.add_paragraph().add_run(_clean(verdict.headline)).bold = True
                for line in filter(None, verdict.lines):
                    _paragraph(file, line)
        case Cautions(texts, title):
            _paragraph(file, title, "Heading 2")
            for text in texts:
                _paragraph(file, text, "List Bullet")
        case Picture(path, caption, pixels):
            picture = file.add_picture(str(path), min(width, Inches(pixels / PIXELS_PER_INCH)))
            shrink = min(1.0, Mm(190) / picture.height)
            picture.width = round(shrink * picture.width)
            picture.height = round(shrink * picture.height)
            file.paragraphs[-1].paragraph_format.keep_with_next = True
            _paragraph(file, caption, "Caption")
        case Table(caption):
            for number, columns in enumerate(column_groups(block, PRINTED_WIDTH, _needed_width)):
                text = caption + " (Continued.)" * bool(number)
                _paragraph(file, text, "Caption").paragraph_format.keep_with_next = True
                _add_table(file, block, columns, width)
                _paragraph(file, "", "No Spacing")


def _needed_width(column: Column) -> float:
    """The characters that a column needs, with its margins and its heading in bold."""
    return max(least_width(column), 1.4 * max(map(len, column.heading.split()), default=0)) + 3


def _column_widths(columns: list[Column], total: int) -> list[int]:
    """Widths that give each column the least that it needs, and the rest to the longer texts."""
    least = list(map(_needed_width, columns))
    wanted = [max(map(len, [column.heading, *column.cells])) + 5 for column in columns]
    lacking = [
        max(min(own, PRINTED_WIDTH) - low, 1) for own, low in zip(wanted, least, strict=True)
    ]
    spare = max(PRINTED_WIDTH - sum(least), 0) / sum(lacking)
    shares = [low + spare * more for low, more in zip(least, lacking, strict=True)]
    return [round(total * share / sum(shares)) for share in shares]


def _add_table(file: Any, block: Table, columns: list[Column], width: int) -> None:
    table = file.add_table(0, len(columns), "Table Grid")
    table.autofit = False
    for column, own in zip(table.columns, _column_widths(columns, width), strict=True):
        column.width = own
    style = file.styles["No Spacing"].style_id
    rows = zip(*([column.heading, *column.cells] for column in columns), strict=True)
    for index, texts in enumerate(rows, -1):  # the heading is row −1
        row = table.add_row()._tr
        row.get_or_add_trPr().append(_element("cantSplit"))
        if index < 0:
            row.trPr.append(_element("tblHeader"))
        # `Row.cells` would walk the whole table for each row, in python-docx before 1.1.
        for cell, text, column in zip(row.tc_lst, texts, columns, strict=True):
            paragraph = cell.p_lst[0]
            paragraph.style = style
            if len(block.rows) <= MOST_KEPT_TOGETHER and index < len(block.rows) - 1:
                paragraph.get_or_add_pPr().keepNext_val = True
            if column.is_numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            run = paragraph.add_r()
            run.text = _clean(text)
            if index < 0:
                run.get_or_add_rPr().append(_element("b"))
            if index < 0 or index in block.flagged:
                fill = "E8E8E8" if index < 0 else "FFF4DC"
                cell.get_or_add_tcPr().append(_element("shd", val="clear", fill=fill))
