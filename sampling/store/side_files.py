"""The plot and the table beside a result file."""

import contextlib
from pathlib import Path

from ...common.errors import InputError
from .destinations import side_name
from .reader import open_unchecked

#: What a PNG of ours gives as its "Software".
STAMP = "chlordeck"


def existing(result: Path) -> list[Path]:
    """The plot and table that chlordeck wrote beside a result, and none of the user's own."""
    plot, table = (side_name(result, ending) for ending in (".png", ".csv"))
    picture, header = _start(plot), _start(table).partition(b"\n")[0]
    ours = {
        plot: f"Software\0{STAMP}".encode() in picture
        or (b"Software\0Matplotlib" in picture and _has_unstamped_plots(result)),
        table: b",bar," in header and b",service_life_year" in header,
    }
    return [path for path, found in ours.items() if found]


def _start(path: Path) -> bytes:
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4096)
    return b""


def _has_unstamped_plots(result: Path) -> bool:
    """Whether a result is of format 1, whose release did not stamp its plots."""
    try:
        with open_unchecked(result) as results:
            return results.version == 1
    except InputError:
        return False
