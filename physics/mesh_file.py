"""A user's mesh file as it was when the scenario was read. `meshes/` makes sense of it."""

import codecs
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..common.errors import InputError

MAX_MESH_BYTES = 500_000_000


@dataclass(frozen=True)
class MeshFile:
    """A mesh file's content, by which two of them are equal or not."""

    #: One file, or the XDMF files that were joined into this content.
    paths: tuple[Path, ...] = field(compare=False)
    sha256: str
    content: bytes = field(compare=False, repr=False)

    def __str__(self) -> str:
        return " with ".join(map(str, self.paths))

    @property
    def name(self) -> str:
        """The file's name without its folder, or those of the joined files."""
        return " with ".join(path.name for path in self.paths)

    @property
    def is_xdmf(self) -> bool:
        blank = codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n"
        return self.content[:1000].lstrip(blank).startswith(b"<")

    @property
    def suffix(self) -> str:
        """The file name ending that suits the content."""
        return ".xdmf" if self.is_xdmf else ".msh"

    @classmethod
    def of(cls, paths: Sequence[Path], content: bytes) -> "MeshFile":
        return cls(tuple(map(Path.absolute, paths)), hashlib.sha256(content).hexdigest(), content)

    @classmethod
    def read(cls, path: Path) -> "MeshFile":
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"mesh.file: {path} is not a file. Check the path.")
            if path.stat().st_size > MAX_MESH_BYTES:
                raise InputError(
                    f"mesh.file: {path} is past the limit of {MAX_MESH_BYTES // 10**6} MB. Save "
                    "it as binary and of first order, or make it coarser."
                )
            return cls.of([path], path.read_bytes())
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"mesh.file: {path} cannot be read: {reason}. Check the path, which counts from "
                "the scenario's folder."
            ) from None
