"""The keys `preset` of a scenario, which fill the keys that it does not state.

The presets become values before anything is checked, and `cited` records where each came from. So
a result has the values and their sources, and never needs the library again.
"""

import contextlib
import copy
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...common.errors import InputError
from . import overrides
from .assumptions import still_assumed
from .documents import REMOVE, Document, names_preset, table_in, value_at
from .overrides import Path
from .preset_files import KINDS, Preset, find, path_of

#: The keys which, where a scenario states them, take the place of a preset's value.
_INSTEAD = {
    "diffusion": ("test",),
    "propagation": ("critical_loss", "cover_cracking"),
}
_REFERENCE_AGE = ("concrete", "reference_age")


@dataclass
class Filled:
    """A scenario's document with values in place of its presets."""

    document: Document
    cited: list[dict[str, Any]] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to an error which of the keys that it names are a preset's."""
        try:
            yield
        except InputError as error:
            text = str(error)
            named = {each["key"]: each["preset"] for each in self.cited if each["key"] in text}
            lines = [f"{key} is from the preset {name}." for key, name in named.items()]
            if named and "Remove one" in text:
                lines.append('To remove a preset\'s key, give it the value "none".')
            if named and "and the scenario in" in text:
                lines.append("Or state the preset's unit as the scenario's concentration_unit.")
            raise InputError("\n".join([text, *lines]), *error.options) from None


@dataclass(frozen=True)
class _Member:
    """What a zone, an option or a replacement inherits."""

    #: By the table that names it.
    presets: dict[Path, Preset] = field(default_factory=dict)
    #: Every key that is set, and the table whose preset has set it, if one has.
    keys: dict[Path, Path | None] = field(default_factory=dict)


def with_presets(written: Mapping[str, Any]) -> Filled:
    """Fill a document from its presets, also in its zones and in every replacement."""
    if not names_preset(written):
        return Filled(dict(written))
    filled = Filled(copy.deepcopy(dict(written)))
    _drop_replaced(filled.document)
    _fill(filled, filled.document, "", _Member())
    for name, new in (("cited", filled.cited), ("assumed", filled.assumed)):
        if new and isinstance(old := filled.document.get(name, []), list):
            filled.document[name] = [*old, *(each for each in new if each not in old)]
    return filled


def _drop_replaced(document: Document) -> None:
    """Take out what an earlier preset gave a table that names a new one, as in a single zone."""
    for each in document["cited"] if isinstance(document.get("cited"), list) else ():
        table, path = (tuple(str(_get(each, (name,))).split(".")) for name in ("table", "key"))
        is_untouched = json.dumps(_get(document, path), default=str) == _get(each, ("value",))
        if is_untouched and _get(document, (*table, "preset")):
            del value_at(document, path[:-1])[path[-1]]
            document["assumed"] = still_assumed(document.get("assumed", []), [each["key"]])


def _fill(filled: Filled, tables: Document, prefix: str, base: _Member) -> None:
    """Fill the tables of the scenario, or those that one of its parts restates under `prefix`."""
    own = dict(_taken_presets(tables, prefix))
    stated = {path: value_at(tables, path) for path in overrides.restated(tables)}
    kept = {path: table for path, table in base.keys.items() if table not in own}
    member = _Member(base.presets | own, kept | dict.fromkeys(stated))
    for table, preset in own.items():
        given = _fill_table(filled, tables, prefix, table, preset, base)
        member.keys.update(dict.fromkeys(given, table))
        filled.doubts += _doubts(prefix, table, preset, given, member)
    for path in base.keys.keys() - member.keys.keys():  # of a preset that this part replaces
        is_last = path[2:] and not any(other[:2] == path[:2] for other in member.keys)
        _put(tables, path[:2] if is_last and path[0] != "bars" else path, REMOVE)
    for removed in (path for path, value in stated.items() if value == REMOVE or value is False):
        for path in [path for path in member.keys if path[: len(removed)] == removed]:
            del member.keys[path]
    _check_together(member, prefix)
    parts = {"replacement": table_in(tables, "replacement")}
    for kind in ("zones", "options"):
        parts |= {f"{kind}.{name}": part for name, part in table_in(tables, kind).items()}
    for name, part in parts.items():
        if isinstance(part, dict) and names_preset(part):
            _fill(filled, part, f"{prefix}{name}.", member)


def _taken_presets(tables: Document, prefix: str) -> Iterator[tuple[Path, Preset]]:
    """Take each key `preset` out of some tables. Yields its table, and the preset that it names."""
    places: list[Path] = [(kind,) for kind in KINDS if kind != "bars"]
    places += [("bars", name) for name in table_in(tables, "bars")]
    for place in places:
        table = _get(tables, place)
        if isinstance(table, dict) and "preset" in table:
            yield place, find(place[0], table.pop("preset"), _key(prefix, (*place, "preset")))


def _fill_table(
    filled: Filled, tables: Document, prefix: str, table: Path, preset: Preset, base: _Member
) -> list[Path]:
    """Add the values of one preset that are not stated, and return where they went."""
    given = []
    for key, entry in preset.values.items():
        path = path_of(key, table)
        stated = _get(tables, path)
        value = copy.deepcopy(entry.value)
        instead = (_get(tables, (*path[:-1], other)) for other in _INSTEAD.get(path[-1], ()))
        if stated == REMOVE and path not in base.keys:
            del value_at(tables, path[:-1])[path[-1]]
            continue
        if isinstance(stated, dict) and overrides.is_partial(stated, value, path):
            value = overrides.merged({path[-1]: value}, {path[-1]: stated}, path[:-1])[path[-1]]
            value = {name: item for name, item in value.items() if item != REMOVE}
        elif stated is not None or any(other not in (None, REMOVE) for other in instead):
            continue
        if not _put(tables, path, value):
            continue
        given.append(path)
        record = {"key": ".".join(path), "value": json.dumps(value, default=str)}
        record |= {"preset": preset.name, "table": ".".join(table)}
        record |= preset.sources[entry.source].model_dump(exclude_defaults=True)
        more = {"note": entry.note, "changed": stated is not None, "part": prefix}
        filled.cited.append(record | {name: item for name, item in more.items() if item})
        filled.assumed += [_key(prefix, path)] * entry.assumed
    form = preset.values.get("ageing_form") or preset.values.get("concrete.ageing_form")
    stated_form = _get(tables, ("concrete", "ageing_form"))
    if form and ("concrete", "ageing") in given and stated_form != form.value:
        raise InputError(
            f'{_naming(prefix, table, preset)} gives concrete.ageing for the form "{form.value}", '
            f"and {prefix}concrete.ageing_form is another. Remove that, or state the ageing too."
        )
    return given


def _doubts(
    prefix: str, table: Path, preset: Preset, given: list[Path], member: _Member
) -> Iterator[str]:
    if not given:
        yield f"{_naming(prefix, table, preset)} has no effect, as each of its keys is stated."
    if ("concrete", "diffusion") in given and member.keys.get(_REFERENCE_AGE, ()) is None:
        yield (
            f"{_naming(prefix, table, preset)} gives concrete.diffusion for its own age, and "
            "concrete.reference_age takes it for that of the stated one. Check that."
        )
    elsewhere = [path for path in given if path[0] != table[0] and path[:1] not in member.presets]
    if elsewhere:
        keys = ", ".join(".".join(path) for path in elsewhere)
        yield (
            f"{_naming(prefix, table, preset)} also gives {keys}. Check that your own "
            f"[{elsewhere[0][0]}] is meant for that model."
        )


def _check_together(member: _Member, prefix: str) -> None:
    """Refuse presets of models that do not go together, and a key that a preset excludes."""
    start = f"In [{prefix[:-1]}]: " if prefix else ""
    for (table, one), (other_table, other) in itertools.combinations(member.presets.items(), 2):
        both = f"{start}{_naming('', table, one)} and {_naming('', other_table, other)}"
        for what in one.holds_for:
            if one.holds_for[what] != other.holds_for.get(what, one.holds_for[what]):
                raise InputError(
                    f"{both} do not go together: one's {what} is {one.holds_for[what]}, and the "
                    f"other's is {other.holds_for[what]}. Choose another, or state its values."
                )
        paths = {path_of(key, table) for key in one.values}
        for path in paths & {path_of(key, other_table) for key in other.values}:
            raise InputError(f"{both} both give {'.'.join(path)}. Keep one.")
    for table, preset in member.presets.items():
        for key in preset.excludes:
            if any(f"{'.'.join(path)}.".startswith(f"{key}.") for path in member.keys):
                raise InputError(
                    f"{start}{_naming('', table, preset)} does not go with {key}, which belongs to "
                    "another model. Remove one."
                )


def _key(prefix: str, path: Path) -> str:
    return prefix + ".".join(path)


def _naming(prefix: str, table: Path, preset: Preset) -> str:
    return f'{_key(prefix, table)}.preset = "{preset.name}"'


def _get(tables: Any, path: Path) -> Any:
    for name in path:
        tables = tables.get(name) if isinstance(tables, dict) else None
    return tables


def _put(tables: Any, path: Path, value: Any) -> bool:
    """Set a key, unless something that is no table stands in its way."""
    for name in path[:-1]:
        if not isinstance(tables := tables.setdefault(name, {}), dict):
            return False
    tables[path[-1]] = value
    return True
