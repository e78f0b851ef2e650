"""Cores and a present profile that are given as a file, which is read as `fit` reads it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.errors import InputError
from ..measured.profiles.profile_options import ProfileOptions
from ..text import named_file
from .file_keys import as_list, file_options, reading_file
from .inputs import Context, read_option
from .quantities import AGE

if TYPE_CHECKING:
    from ..measured.profiles.profile_table import Profile

_TEXTS = ("unit", "depth_unit", "below_limit", "repeats", "layout", "age_from")
_OF_READER = ("age", "skip", "roles", "columns", "keep_rows", *_TEXTS)
_OF_CORES = ["error", "on_crack", "diameter", "at", "zone"]


def with_profiles(document: dict[str, Any], context: Context) -> None:
    """Replace each `file` of cores or of a present profile by its numbers, in `document` itself."""
    if isinstance(cores := document.get("cores"), list):
        document["cores"] = [
            _listed(each)
            for number, core in enumerate(cores, 1)
            for each in (_cores(f"cores.{number}", core, context) if _has_file(core) else [core])
        ]
    if (profile := document.get("present_profile")) is not None:
        document["present_profile"] = _listed(
            _mean(profile, context) if _has_file(profile) else profile
        )


def _has_file(table: Any) -> bool:
    return isinstance(table, dict) and "file" in table


def _listed(table: Any) -> Any:
    """A table with lists in the place of its single values."""
    for name in table.keys() & {"depths", "chloride", "error"} if isinstance(table, dict) else ():
        table[name] = as_list(table[name])
    return table


def _cores(key: str, table: dict[str, Any], context: Context) -> list[dict[str, Any]]:
    cores = []
    for profile, points in _read(key, table, [*_OF_CORES, "zone_column"], context):
        own: dict[str, Any] = {"error": points[:, 2].tolist()} if (points[:, 2] > 0).all() else {}
        given = {name: table[name] for name in _OF_CORES if name in table}
        own |= {"zone": profile.group} if profile.group else {}
        cores.append({"name": profile.name, **_columns(profile.age, points), **own, **given})
    return cores


def _mean(table: dict[str, Any], context: Context) -> dict[str, Any]:
    """The table of a present profile that is the mean of the oldest profiles in its file."""
    others = ["diffusion", "surface_chloride"]
    found = _read("present_profile", table, others, context)
    today = max(profile.age for profile, _ in found)
    points = mean_profile([points for profile, points in found if profile.age == today])
    return _columns(today, points) | {name: table[name] for name in others if name in table}


def mean_profile(profiles: Sequence[np.ndarray]) -> np.ndarray:
    """The mean of profiles, as rows of depth and chloride, over those that reach each depth."""
    depths = np.unique(np.concatenate([points[:, 0] for points in profiles]))
    curves = []
    for points in profiles:
        levels, group = np.unique(points[:, 0], return_inverse=True)
        means = np.bincount(group, points[:, 1]) / np.bincount(group)
        curves.append(np.interp(depths, levels, means, np.nan, np.nan))
    return np.column_stack([depths, np.nanmean(curves, axis=0)])


def _columns(age: float, points: np.ndarray) -> dict[str, Any]:
    depths = [f"{depth!r} m" for depth in points[:, 0].tolist()]
    return {"age": f"{age!r} year", "depths": depths, "chloride": points[:, 1].tolist()}


def _read(
    key: str, table: dict[str, Any], others: list[str], context: Context
) -> list[tuple["Profile", np.ndarray]]:
    """Each profile with its rows of depth, chloride and error, in the scenario's unit."""
    from ..measured.profiles.profile_file import read_profiles

    given = asdict(file_options(key, table, [*_OF_READER, *others]))
    if type(skip := table.get("skip", 0)) is not int or skip < 0:
        raise InputError(f"{key}.skip must be a whole number, from 0 up.")
    given |= {name: str(table[name]) for name in _TEXTS if name in table}
    given |= {name: list(map(str, as_list(table.get(name, [])))) for name in ("roles", "columns")}
    given["keep_rows"] = as_list(table.get("keep_rows", []))
    given["age"] = read_option(f"{key}.age", table["age"], AGE) if "age" in table else None
    given["group"] = str(table["zone_column"]) if "zone_column" in table else None
    path = named_file(context.folder, str(table["file"]))
    with reading_file(f"{key}.file"):
        profiles = read_profiles(path, ProfileOptions(**given, is_one_concrete=False)).profiles
        return [(each, _points(path, each, skip, given.get("unit"), context)) for each in profiles]


def _points(
    path: Path, profile: "Profile", skip: int, stated: str | None, context: Context
) -> np.ndarray:
    if not (unit := str(profile.unit or stated or "")):
        raise InputError(
            f'{path} does not say what its chloride is in. Add unit = "{context.basis.unit}", if '
            "that is so."
        )
    try:
        scale = context.basis.scale_from(unit)
    except ValueError as problem:
        raise InputError(f"The chloride of {path} {problem}.") from None
    points = np.array(profile.points, dtype=float) * (1.0, scale, scale)
    if len(points) <= skip:
        raise InputError(f"skip = {skip} leaves nothing of {profile.name}.")
    return points[points[:, 0].argsort(kind="stable")][skip:]
