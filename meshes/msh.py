"""Gmsh's file formats 2.2 and 4.1, as text or binary.

Gmsh itself is not asked to read them: it would run as a script whatever it does not recognise,
with an option file beside it, and a damaged file can crash it. A report needs no Gmsh either.
"""

import codecs
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .cells import GMSH_TYPES, Shape

SAVE_AS = "Save it from Gmsh in the format 4.1 or 2.2 (gmsh -format msh41)"
_NODES = ("Nodes", "ParametricNodes")
_OTHER_TYPES = dict.fromkeys((6, 13, 18), "prisms") | dict.fromkeys((7, 14, 19), "pyramids")


class Block(NamedTuple):
    """Elements of one shape, of one of Gmsh's entities."""

    shape: Shape
    #: Element × node, as rows of the points.
    nodes: Indices
    #: The elements' numbers in the file.
    numbers: Indices
    entity: int
    #: The names of their physical groups. One without a name goes by its number.
    groups: tuple[str, ...]


class Msh(NamedTuple):
    points: Floats
    blocks: list[Block]
    #: The names of the physical groups that the file declares, with elements or not.
    names: list[str]
    is_periodic: bool
    #: If not, its groups are tags, and its cells may each turn their own way.
    is_gmsh: bool = True


def parse(content: bytes) -> Msh:
    """Read a Gmsh file. A ValueError's text follows the file's name in a sentence."""
    sections = _sections(content)
    header = sections["MeshFormat"].split(None, 3)
    version = header[0].decode("ascii", "replace")[:10] if header else "?"
    if not re.fullmatch(r"2(\.[012]0*)?|4\.10*", version):
        raise ValueError(f"has the format {version}, which is not read. {SAVE_AS}.")
    if "Elements" not in sections or sections.keys().isdisjoint(_NODES):
        raise ValueError("has no nodes or no elements. Mesh the model before it is saved.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # an old NumPy only warns of a word among numbers
            reader = _Reader(sections, binary=int(header[1]) == 1, size=int(header[2]))
            tags, points, blocks = reader.version_4() if version[0] == "4" else reader.version_2()
    except Unsupported as problem:
        raise ValueError(str(problem)) from None
    except (ValueError, IndexError, KeyError, TypeError, OverflowError, Warning):
        raise ValueError(f"is damaged: its numbers do not fit its format. {SAVE_AS}.") from None
    order = tags.argsort()
    known = tags[order]
    if not len(tags) or (np.diff(known) == 0).any() or not np.isfinite(points).all():
        raise ValueError("is damaged: a node is listed twice, or has no finite place.")
    is_range = known[-1] - known[0] == len(known) - 1
    for index, block in enumerate(blocks):
        rows = block.nodes - known[0] if is_range else known.searchsorted(block.nodes)
        rows = rows.clip(0, len(known) - 1)
        if (known[rows] != block.nodes).any():
            raise ValueError("is damaged: an element has a node that the file does not list.")
        blocks[index] = block._replace(nodes=rows)
    filled = [block for block in blocks if len(block.nodes)]
    links = sections.get("Periodic", b"").split()[:1]
    is_periodic = any(count.strip(b"0\0") for count in links)
    return Msh(points[order], filled, list(reader.names.values()), is_periodic)


class Unsupported(Exception):
    """A mesh file is whole, but holds something that is not read."""


def _sections(content: bytes) -> dict[str, bytes]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    found: dict[str, bytes] = {}
    # Like Gmsh, this passes over any text between the sections.
    heading, place = re.compile(rb"(?<![^\s])\$(?!End)(\w+)[ \t]*(\r\n|\n|\r)"), 0
    while start := heading.search(content, place):
        end = content.find(b"$End" + start[1], start.end())
        if end < 0 and (found or start[1] == b"MeshFormat"):
            raise ValueError(f"is cut short within ${start[1].decode()}. Save or copy it again.")
        if end < 0:
            break
        name = start[1].decode()
        if name in found and name in (*_NODES, "Elements"):
            raise ValueError(f"holds more than one mesh. {SAVE_AS}.")
        found[name], place = content[start.end() : end], end + 4 + len(start[1])
    if "MeshFormat" not in found:
        raise ValueError(
            f"is not a Gmsh mesh: it has no $MeshFormat. {SAVE_AS}; a .geo or CAD "
            "file has to be meshed first."
        )
    return found


class _Numbers:
    """The numbers of a section, one run after another."""

    def __init__(self, content: bytes, types: dict[str, str] | None) -> None:
        self._types, self._place, self._content = types, 0, content
        self._all = np.empty(0) if types else np.fromstring(content, sep=" ")

    def take(self, kind: str, count: int = 1) -> Floats:
        """The next `count` numbers of a `kind`, which is "int", "size" or "float"."""
        if count < 0:
            raise ValueError
        if self._types:
            values = np.frombuffer(self._content, self._types[kind], count, self._place)
            self._place += values.nbytes
        else:
            values = self._all[self._place : self._place + count].reshape(count)
            self._place += count
        return values.astype(float if kind == "float" else np.int64)

    def one(self, kind: str) -> int:
        return int(self.take(kind)[0])

    def counted(self, kind: str) -> Indices:
        return self.take(kind, self.one("size"))


class _Reader:
    def __init__(self, sections: dict[str, bytes], binary: bool, size: int) -> None:
        self._sections, self._types = sections, None
        if binary:
            order = ">" if b"\0\0\0\1" in sections["MeshFormat"] else "<"
            self._types = {"int": f"{order}i4", "size": f"{order}u{size}", "float": f"{order}f8"}
        lines = re.findall(rb'(\d)\s+(-?\d+)\s+"([^\r\n]*)"', sections.get("PhysicalNames", b""))
        # A mesh that came from the MED format has its names padded with blanks.
        self.names = {(int(d), abs(int(tag))): _text(name).strip() for d, tag, name in lines}

    def _groups(self, dimension: int, tags: Indices) -> tuple[str, ...]:
        """The names of some physical tags, each of which is unique only within its dimension."""
        given = filter(None, abs(tags).tolist())
        return tuple(self.names.get((dimension, tag)) or str(tag) for tag in given)

    def version_4(self) -> tuple[Indices, Floats, list[Block]]:
        groups = dict(self._entities("Entities")) | dict(self._entities("PartitionedEntities"))
        numbers, tags, points = _Numbers(self._sections["Nodes"], self._types), [], []
        for _ in range(numbers.take("size", 4)[0]):
            dimension, _, parametric = numbers.take("int", 3).tolist()
            tags.append(numbers.counted("size"))
            width = 3 + dimension * parametric
            points.append(numbers.take("float", len(tags[-1]) * width).reshape(-1, width)[:, :3])
        numbers, blocks = _Numbers(self._sections["Elements"], self._types), []
        for _ in range(numbers.take("size", 4)[0]):
            dimension, entity, kind = numbers.take("int", 3).tolist()
            width = 1 + len((shape := _shape(kind)).parents)
            rows = numbers.take("size", numbers.one("size") * width).reshape(-1, width)
            named = groups.get((dimension, entity), ())
            blocks.append(Block(shape, rows[:, 1:], rows[:, 0], entity, named))
        return np.concatenate(tags), np.concatenate(points), blocks

    def _entities(self, section: str) -> Iterator[tuple[tuple[int, int], tuple[str, ...]]]:
        if section not in self._sections:
            return
        numbers, partitioned = _Numbers(self._sections[section], self._types), section != "Entities"
        if partitioned:
            numbers.take("int", 2 * int(numbers.take("size", 2)[1]))
        for dimension, count in enumerate(numbers.take("size", 4)):
            for _ in range(count):
                entity, parent = numbers.one("int"), dimension
                if partitioned:
                    parent = numbers.take("int", 2)[0]
                    numbers.counted("int")
                numbers.take("float", 6 if dimension else 3)
                physical = numbers.counted("int")
                if dimension:
                    numbers.counted("int")
                if parent == dimension:  # otherwise it is a cut between two partitions
                    yield (dimension, entity), self._groups(dimension, physical)

    def version_2(self) -> tuple[Indices, Floats, list[Block]]:
        count, body = _counted(self._sections.get("Nodes") or self._sections["ParametricNodes"])
        if "Nodes" not in self._sections:
            tags, points = self._parametric_nodes(count, body)
        elif self._types:
            record = [("tag", self._types["int"]), ("place", self._types["float"], 3)]
            nodes = np.frombuffer(body, record, count)
            tags, points = nodes["tag"].astype(np.int64), nodes["place"].astype(float)
        else:
            table = np.fromstring(body, sep=" ").reshape(count, 4)
            tags, points = table[:, 0].astype(np.int64), table[:, 1:]
        blocks = []
        for shape, rows in self._runs():
            width = len(shape.parents)
            labels = np.hstack([rows[:, 1:-width], np.zeros((len(rows), 2), int)])[:, :2]
            keys = labels @ (1 << 32, 1)
            order = keys.argsort(kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
                named = self._groups(shape.dimension, labels[part[0], :1])
                entity = int(labels[part[0], 1])
                blocks.append(Block(shape, rows[part, -width:], rows[part, 0], entity, named))
        return tags, points, blocks

    def _parametric_nodes(self, count: int, body: bytes) -> tuple[Indices, Floats]:
        """The tags and places of nodes that are listed with their entity and parameters."""
        numbers, tags, points = _Numbers(body, self._types), [], []
        for _ in range(count):
            tags.append(numbers.one("int"))
            points.append(numbers.take("float", 3))
            dimension = int(numbers.take("int", 2)[0])
            numbers.take("float", dimension % 3)
        return np.array(tags), np.array(points)

    def _runs(self) -> Iterator[tuple[Shape, Indices]]:
        """Format 2's elements of one type in a row, each as its number, its tags and its nodes."""
        left, body = _counted(self._sections["Elements"])
        if self._types:
            flat = np.frombuffer(body, self._types["int"], len(body) // 4).astype(np.int64)
        else:
            flat = np.fromstring(body, sep=" ").astype(np.int64)
        while left > 0:
            kind, each, labels = flat[:3].tolist() if self._types else (flat[1], 1, flat[2])
            shape = _shape(int(kind))
            width = 1 + labels + len(shape.parents)
            if min(each, labels + 1) < 1:
                raise ValueError
            length = 3 + each * width if self._types else 2 + width
            most = min(len(flat) // length, left // each, 20_000)
            table = flat[: most * length].reshape(-1, length)
            heads = table[:, 0 if self._types else 1 : 3]
            count = int(np.append((heads != heads[0]).any(axis=1), True).argmax())
            rows = table[:count, 3:] if self._types else np.delete(table[:count], [1, 2], axis=1)
            yield shape, rows.reshape(-1, width)
            flat, left = flat[count * length :], left - count * each
        if len(flat):
            raise ValueError


def _counted(section: bytes) -> tuple[int, bytes]:
    head = re.match(rb"\s*(\d+)[ \t]*(\r\n|\n|\r)", section)
    if head is None:
        raise ValueError
    return int(head[1]), section[head.end() :]


def _shape(kind: int) -> Shape:
    if kind in _OTHER_TYPES:
        raise Unsupported(
            f"has {_OTHER_TYPES[kind]}, which are not solved, alone or mixed with other cell "
            "types. Mesh it with only tetrahedra, or only hexahedra."
        )
    if kind not in GMSH_TYPES:
        raise Unsupported(
            f"has elements of Gmsh's type {kind}, which is not read. Use Mesh.ElementOrder = 1 or "
            "2."
        )
    return GMSH_TYPES[kind]


def _text(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeError:
        return name.decode("cp1252", "replace")
