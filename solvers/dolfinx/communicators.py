"""Living within MPI's communicators, of which MPICH has only 2,048.

A DOLFINx mesh with a function space holds six, and DOLFINx crashes when none is left. So meshes
that are no longer used are collected in time, and those that a user keeps are made to hold fewer.
"""

import gc
import weakref
from typing import Any

from ...common.errors import ChlordeckError
from .versions import MPI, with_index_maps

#: With no more meshes than this, there are certainly enough.
_FEW_MESHES = 100
#: More than one solve needs at a time.
_RESERVE = 30
#: The most index maps that are held for later meshes to share.
_MOST_SHARED = 64

#: Every DOLFINx mesh that is alive. Whoever makes one adds it.
meshes: "weakref.WeakSet[Any]" = weakref.WeakSet()
_serial_maps: dict[int, Any] = {}


def require_enough(comm: Any) -> None:
    """Make sure that another mesh can be made. Every rank must call this."""
    if comm.allreduce(len(meshes), MPI.MAX) <= _FEW_MESHES or _has_reserve(comm):
        return
    gc.collect()
    _serial_maps.clear()
    if not _has_reserve(comm):
        raise ChlordeckError(
            f"MPI has no communicators left, as {len(meshes):,} meshes are still in use. Each "
            "field holds one. Keep fewer fields, or only their values: field.x.array.copy()."
        )


def _has_reserve(comm: Any) -> bool:
    copies = []
    try:
        for _ in range(_RESERVE):
            copies.append(comm.Dup())
    except MPI.Exception:
        return False
    finally:
        for copy in copies:
            copy.Free()
    return True


def space_to_keep(space: Any) -> Any:
    """A copy of a function space, with the same numbering, that holds fewer communicators."""
    copy = with_index_maps(space, _shared)
    meshes.add(copy.mesh)
    return copy


def _shared(index_map: Any, comm: Any) -> Any:
    """An index map to share, as each holds a communicator. On one rank, its size defines it."""
    if comm.size > 1:
        return index_map
    if len(_serial_maps) >= _MOST_SHARED and index_map.size_local not in _serial_maps:
        del _serial_maps[next(iter(_serial_maps))]
    return _serial_maps.setdefault(index_map.size_local, index_map)
