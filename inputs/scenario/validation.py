"""The checking of one scenario document: its data files, its schema, its rules and its ranges."""

import copy
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...common.errors import InputError
from ...common.messages import collected_warnings
from ...common.options import removal
from ...physics.mesh_file import MeshFile
from ..chloride import ChlorideBasis
from ..text import named_file
from . import checks, doubts, histories, lab_tests, limits, maps, nesting, points, series
from .carbonation_checks import check_signs, empty_tables, with_climate
from .checked import OBSERVATION_KEYS, CheckedTables, MeshSource
from .documents import table_in
from .file_keys import as_list
from .implied import with_implied
from .inputs import Context, Input, Quantity, read_option
from .keys import key_of, leaves
from .member_tables import MeshTable
from .messages import explain
from .model_checks import check_model, idle_inputs
from .profile_files import with_profiles
from .quantities import DENSITY
from .schema import ScenarioTables
from .user_model import UserModel, with_model

#: The keys that have a unit, and are no inputs all the same: they cannot be drawn or varied.
_FIXED = (
    "analysis.",
    "concrete.binder_content",
    "concrete.density",
    "present_profile.",
    *OBSERVATION_KEYS,
)


class Origin(NamedTuple):
    """Where a document comes from, and what comes with it."""

    #: The folder that its paths are relative to.
    folder: Path
    #: Whether it is from a result file, and so is taken as its release took it, however unphysical.
    stored: bool
    meshes: MeshSource
    model: UserModel | None


def check_document(document: Mapping[str, Any], origin: Origin) -> CheckedTables:
    """Check a document, except for what its replacement, its zones and its options restate."""
    nesting.check_value(document, "The scenario")
    with collected_warnings() as remarks:
        written, context = _read_tables(document, origin)
    tables = with_model(written, origin.model, origin.stored, context)
    tables = series.in_models_units(tables, context)
    checks.check_keys(tables)
    uncut, quantities = _physical_inputs(tables)
    inputs, warnings = limits.check_inputs(uncut, quantities, tables)
    if not origin.stored:
        check_signs(inputs)
        limits.check_physical(inputs, quantities, tables.concentration_unit)
    warnings += doubts.idle_keys(document, tables, origin.model)
    prices = () if origin.stored else doubts.plain_prices(document, tables)
    if model := origin.model:
        check_model(tables, model.traits)
        warnings += idle_inputs(tables, model)
        if written.model and not written.model.may_record(model.table):
            warnings.append(
                f"[model] records {written.model.name}, but the given model differs, and is used."
            )
    warnings += series.check(tables, model.traits if model else None)
    mesh_file = None
    if tables.mesh:
        mesh_file = _mesh_file(tables.mesh, origin)
        paths = list(map(str, mesh_file.paths))
        found = {"file": paths if len(paths) > 1 else paths[0], "sha256": mesh_file.sha256}
        tables = tables.model_copy(update={"mesh": tables.mesh.model_copy(update=found)})
    return CheckedTables(
        tables,
        MappingProxyType(inputs),
        MappingProxyType(quantities),
        tuple(warnings),
        (copy.deepcopy(document), origin.folder.absolute()),
        mesh_file,
        remarks=tuple(dict.fromkeys([*remarks, *prices])),
        logged=set(remarks),
        model=origin.model,
    )


def _read_tables(written: Mapping[str, Any], origin: Origin) -> tuple[ScenarioTables, Context]:
    folder = origin.folder
    document = with_implied(copy.deepcopy(dict(written)))
    context = lab_tests.with_test_age(document, Context(_basis(document), folder))
    histories.with_history(document, folder)
    with_climate(document, folder)
    series.with_numbers(document, folder, origin.model.table if origin.model else None)
    maps.with_map(document, folder)
    with_profiles(document, context)
    try:
        return ScenarioTables.model_validate(
            document | empty_tables(document), context=context
        ), context
    except ValidationError as error:
        raise explain(error) from None


def _basis(document: Mapping[str, Any]) -> ChlorideBasis:
    concrete = table_in(document, "concrete")
    masses = {
        name: read_option(f"concrete.{name}", concrete[name], DENSITY)
        for name in ("binder_content", "density")
        if name in concrete
    }
    return ChlorideBasis(str(document.get("concentration_unit", "% binder")), **masses)


def _physical_inputs(tables: ScenarioTables) -> tuple[dict[str, Input], dict[str, Quantity]]:
    fixed = (*_FIXED, *(f"{each.key}." for each in points.every(tables) if each.is_long))
    inputs = {}
    quantities = {}
    for path, value, quantity in leaves(tables):
        if quantity and not (key := key_of(path)).startswith(fixed):
            inputs[key] = value
            quantities[key] = quantity
    return inputs, quantities


def _mesh_file(table: MeshTable, origin: Origin) -> MeshFile:
    paths = tuple(named_file(origin.folder, name).absolute() for name in as_list(table.file))
    found = origin.meshes(paths, table.sha256)
    if table.sha256 not in (None, found.sha256):
        remedy = removal("mesh.sha256")
        raise InputError(
            f"{found} is not the mesh that mesh.sha256 names. Restore the file, or remove "
            f"that key ({remedy}).",
            remedy,
        )
    return found
