"""The folders of the page's projects, and the files that may go into them."""

import re
import secrets
import time
from pathlib import Path

from ..api.examples import BRIDGE, bundled, examples
from ..common.errors import InputError
from ..inputs.scenario import documents
from ..inputs.text import MAX_FILE_BYTES
from ..sampling.store.destinations import write_output, writing

SCENARIO = "scenario.toml"
DATA_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".dis", ".epw", ".xlsx", ".xlsm", ".xls", ".ods")
MAX_UPLOAD = MAX_FILE_BYTES
MAX_FILES = 50
MAX_PROJECT_BYTES = 2_000_000_000
#: The tables that only the terminal takes.
LEFT_TO_TERMINAL = ("mesh", "model")
_NAME = re.compile(r"\d{8}-[0-9a-f]{8}")


def new_name() -> str:
    return f"{time.strftime('%Y%m%d')}-{secrets.token_hex(4)}"


def starts() -> dict[str, str]:
    """The title of each example that the page can start from, by its name."""
    titles = examples() | {"bridge": "The tutorial's existing deck, with its inspection"}
    tables = {name: documents.read(bundled()[name]).keys() for name in titles}
    return {name: titles[name] for name in titles if not tables[name] & set(LEFT_TO_TERMINAL)}


class Project:
    """One folder, with a scenario, the files that were added to it, and the results of its jobs."""

    def __init__(self, root: Path, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise InputError("There is no such project. Open the link that was printed.")
        self.name = name
        self.folder = root / name

    @classmethod
    def every(cls, root: Path) -> list["Project"]:
        """The projects that have a scenario, the newest first."""
        found = sorted(root.glob(f"*/{SCENARIO}"), key=lambda path: -path.stat().st_mtime)
        return [cls(root, path.parent.name) for path in found if _NAME.fullmatch(path.parent.name)]

    @property
    def text(self) -> str | None:
        """The scenario as it was last seen."""
        path = self.folder / SCENARIO
        return path.read_text("utf-8") if path.is_file() else None

    @property
    def files(self) -> list[str]:
        """The names of the files that were added."""
        added = (path for path in self.folder.glob("*") if path.suffix.lower() in DATA_ENDINGS)
        return sorted(path.name for path in added if not path.name.startswith("job-"))

    def write(self, name: str, content: bytes) -> None:
        with writing(self.folder):
            self.folder.mkdir(exist_ok=True)
        write_output(self.folder / name, content)

    def add(self, name: str, content: bytes) -> None:
        """Keep a user's file under its own name, by which a scenario may refer to it."""
        is_plain = re.fullmatch(r'[^/\\:*?"<>|.~-][^/\\:*?"<>|]{0,99}', name) and name.isprintable()
        if not is_plain or name.startswith("job-"):
            raise InputError(
                f'Rename "{name}". A name has at most 100 characters, none of /\\:*?"<>|, and does '
                'not start with ".", "~", "-" or "job-".'
            )
        if Path(name).suffix.lower() not in DATA_ENDINGS:
            raise InputError(f"{name} must end in .toml, or in one of {', '.join(DATA_ENDINGS)}.")
        if (path := self.folder / name).exists() and path.read_bytes() != content:
            raise InputError(
                f"The project has a different {name}, on which its results may rest. "
                "Rename the new file, or start a new project."
            )
        if name not in self.files and len(self.files) >= MAX_FILES:
            raise InputError(f"A project takes at most {MAX_FILES} files. Start a new one.")
        self.check_room()
        self.write(name, content)

    def check_room(self) -> None:
        used = sum(path.stat().st_size for path in self.folder.glob("*") if path.is_file())
        if used > MAX_PROJECT_BYTES:
            raise InputError(
                f"The project is past its limit of {MAX_PROJECT_BYTES / 1e9:g} GB. Start a new one."
            )

    def start_from(self, example: str) -> str:
        """The text of an example, whose data files become the project's."""
        if example not in starts():
            raise InputError(f"There is no example {example}.")
        path = bundled()[example]
        for data in BRIDGE.glob("*.csv") if path.parent == BRIDGE else ():
            self.add(data.name, data.read_bytes())
        return path.read_text("utf-8")
