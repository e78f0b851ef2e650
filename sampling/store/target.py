"""The file that a job fills, and its rename to the final name."""

import json
from dataclasses import dataclass
from pathlib import Path

from ...common.options import Option

#: The options that replace a result file, and that continue one.
FORCE = Option("force", True)
RESUME = Option("resume", True)


def draft_name(path: Path, run_id: str) -> Path:
    return path.with_name(f".{path.name}.{run_id}.tmp")


@dataclass(frozen=True)
class Target:
    path: Path
    run_id: str
    #: Whether the file still has its hidden name, so that whatever is at `path` is untouched.
    is_draft: bool
    #: Plots, tables and pages of what is at `path` now. They go as soon as that changes.
    side_files: tuple[Path, ...] = ()

    @property
    def location(self) -> Path:
        return draft_name(self.path, self.run_id) if self.is_draft else self.path

    def publish(self) -> None:
        for stale in self.side_files:
            stale.unlink(missing_ok=True)
        if self.is_draft:
            self.location.replace(self.path)

    def discard(self) -> None:
        """Remove the draft, unless it has been published."""
        draft_name(self.path, self.run_id).unlink(missing_ok=True)

    def to_json(self) -> str:
        return json.dumps([self.path, self.run_id, self.is_draft, self.side_files], default=str)

    @classmethod
    def from_json(cls, text: str) -> "Target":
        path, run_id, is_draft, side_files = json.loads(text)
        return cls(Path(path), run_id, is_draft, tuple(map(Path, side_files)))
