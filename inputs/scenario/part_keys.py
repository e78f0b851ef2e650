"""The scenario's key behind each part of a member, for refusing a part by its name."""

from ...common.errors import InputError
from ...common.options import removal
from ...physics.binding import Binding
from ...physics.exposure import History
from ...physics.features import Cracks, Membrane
from ...physics.member import Obstacle
from ...physics.random_field import RandomFields
from ...physics.repairs import SIMPLE_REPAIRS, DeepOverlay, Overlay, PresentProfile, kind_of
from ...physics.shapes import OwnMesh
from .scenario import Scenario

_TABLES: dict[object, str] = {
    Cracks: "cracks",
    Membrane: "membrane",
    Overlay: "overlays",
    DeepOverlay: "overlays",
    PresentProfile: "present_profile",
}


def not_representable(scenario: Scenario, parts: frozenset[object]) -> InputError:
    """The refusal of analysis.solver = "analytic" for some of `Member.parts`. It names one."""
    refusal = 'analysis.solver = "analytic" cannot represent'
    if scenario.tables.model:
        return InputError(f'{refusal} a model of your own. Use "fem".')
    works = (key for key in scenario.tables.works if kind_of(key) in SIMPLE_REPAIRS)
    tables = _TABLES | {SIMPLE_REPAIRS[kind_of(key)]: key.partition(".")[0] for key in works}
    if table := next((table for part, table in tables.items() if part in parts), None):
        remedy = removal(table)
        return InputError(
            f'{refusal} [{table}]. Use "fem", or remove the table ({remedy}).', remedy
        )
    keys: dict[object, str] = {
        OwnMesh: "[mesh]",
        Obstacle: f"{scenario.kind}.bar_obstructs",
        Binding: "concrete.binding, unless it is linear",
        History: "exposure.history",
        RandomFields: " or ".join(f"{key}.correlation_length" for key in scenario.fields),
    }
    unknown = "this member, as it has only plain diffusion"
    key = next((key for part, key in keys.items() if part in parts), unknown)
    return InputError(f'{refusal} {key}. Use "fem".')
