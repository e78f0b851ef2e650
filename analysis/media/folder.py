"""Putting a page and its files in place of an earlier one's, so that none of those lingers.

A page lists its files with their checksums. So the next one knows which files it may remove: not
the user's own, and not those that the user has edited.
"""

import contextlib
import html
import json
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from ...common.messages import log

_LISTING = re.compile(rb'<meta name="chlordeck-files" content="([^"]*)">')


def listing(files: Iterable[Path]) -> str:
    return json.dumps({file.name: zlib.crc32(file.read_bytes()) for file in files})


def _listed(page: Path) -> dict[str, int] | None:
    with contextlib.suppress(OSError, ValueError, TypeError), page.open("rb") as file:
        if found := _LISTING.search(file.read(1 << 20)):
            return dict(json.loads(html.unescape(found[1].decode())))
    return None


def page_files(page: Path) -> list[Path]:
    """An existing page, and those of its files that are as it wrote them."""
    if not page.is_file():
        return []
    listed = _listed(page) or {}
    beside = (file for file in page.parent.iterdir() if file.name in listed and file.is_file())
    return [page, *(file for file in beside if zlib.crc32(file.read_bytes()) == listed[file.name])]


def replace_page(page: Path, staging: Path) -> None:
    """Move all of `staging` into the folder of `page`, the page itself last."""
    fresh = sorted(staging.iterdir(), key=lambda file: file.name == page.name)
    suspects = _listed(page) if page.exists() else {}
    if suspects is None:  # a page of the first release, which kept no list
        endings = (".png", ".pdf", ".csv", ".toml")
        suspects = {file.name: 0 for file in page.parent.iterdir() if file.suffix in endings}
    for stale in page_files(page):
        stale.unlink()
    for file in fresh:
        file.replace(page.with_name(file.name))
    left = suspects.keys() - {file.name for file in fresh}
    if kept := sorted(file.name for file in page.parent.iterdir() if file.name in left):
        log.warning(
            f"{page.parent} still holds {', '.join(kept)} from before. The new {page.name} did "
            "not write that."
        )
