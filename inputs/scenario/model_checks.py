"""The rules between a user's model and the rest of a scenario."""

from collections.abc import Iterator

from ...common.errors import InputError, suggestion
from ...physics.member import ModelTraits
from ...physics.model import EXPOSED, SOFFIT, TOP, Subdomain
from .refusals import needs, not_modelled
from .schema import ScenarioTables
from .user_model import UserModel

#: The keys behind each symbol, if a model that ignores the symbol leaves them without effect.
_BEHIND = {"diffusion": "concrete.diffusion", "surface": "exposure.surface_chloride"}
#: The symbols of the bar that is being judged, each with an example of its key's value.
_OF_BAR = {"threshold": "0.4", "corrosion_rate": '"25 um/year"'}


def check_model(tables: ScenarioTables, traits: ModelTraits) -> None:
    """Refuse what a model cannot be solved with."""
    for part, place in traits.subdomains.items():
        _check_part(tables, part, f"{place} uses {part}")
    _check_bars(tables, traits)
    fixes_top = {EXPOSED, TOP} & set(traits.fixed_faces)
    if tables.cracks and tables.cracks.model == "boundary" and not fixes_top:
        raise InputError(
            'cracks.model = "boundary" is fixed like the exposed face, but the model does not fix '
            'the chloride there. Use cracks.model = "strip".'
        )
    binding = tables.concrete.binding
    if binding and binding.isotherm != "linear" and "free" not in traits.uses:
        raise InputError(
            "The model does not use s.free, so it would ignore [concrete.binding]. Let the "
            "gradient of s.free drive its flux, or remove that table."
        )
    if "temperature" in traits.uses and not tables.exposure.temperature:
        raise InputError(
            "The model uses s.temperature, so it needs exposure.temperature. Add that, and "
            'concrete.temperature_sensitivity = "0 K" if D is not to follow it.'
        )
    if tables.deck and tables.deck.bar_obstructs and traits.axes - {1}:
        raise InputError(
            "The model varies along the bar or across it, or has such a direction. That is not "
            "modelled together with deck.bar_obstructs: use a [mesh] of your own."
        )
    if traits.dimension == 3 and not tables.mesh:
        raise InputError("The model is written for three dimensions, so it needs a 3-D [mesh].")


def _check_part(tables: ScenarioTables, part: Subdomain, use: str) -> None:
    """Refuse a face, a region or steel that the member lacks. A user's mesh is asked later."""
    if part.kind == "steel":
        _check_steel(tables, part.name, use)
    elif part.kind == "region" and not tables.mesh:
        raise InputError(f"{use}, which names a group of a mesh of your own. Add [mesh].")
    elif part.kind == "face" and not tables.mesh:
        faces = (TOP, SOFFIT, EXPOSED) if tables.deck else (EXPOSED,)
        if part.name not in faces:
            hint = suggestion(part.name, faces)
            raise InputError(f"{use}, which is no face of a {tables.kind}. {hint}")


def _check_steel(tables: ScenarioTables, name: str, use: str) -> None:
    if name and name not in tables.bars:
        raise InputError(
            f"{use}, but the scenario has no such bar. {suggestion(name, tables.bars)}"
        )
    for bar in [name] if name else tables.bars:
        if tables.bars[bar].holidays is not None:
            raise InputError(
                f"{use}, a bar's whole surface. With bars.{bar}.holidays only points are bare, "
                "which have no area. Remove one of the two."
            )
    if tables.column and not tables.column.bar_obstructs:
        raise needs(f"{use}, so it", "column.bar_obstructs", "true")
    for key, example in (("bar_diameter", '"16 mm"'), ("bar_spacing", '"150 mm"')):
        if tables.deck and getattr(tables.deck, key) is None:
            raise needs(f"{use}, so it", f"deck.{key}", example)


def _check_bars(tables: ScenarioTables, traits: ModelTraits) -> None:
    for bar, table in tables.bars.items():
        for name, example in _OF_BAR.items():
            if f"bar.{name}" in traits.uses and getattr(table, name) is None:
                raise needs(f"The model uses s.{name}, so it", f"bars.{bar}.{name}", example)
        is_dated = tables.present_profile and (table.has_damage or tables.has_rate(bar))
        if is_dated and "threshold" in traits.overrides:
            first = f"Dating the corrosion of bars.{bar} back from [present_profile]"
            raise not_modelled(first, "a model's own threshold")
    if traits.is_by_bar and traits.integrals and len(tables.bars) > 1:
        raise InputError(
            f"The model's output {traits.integrals[0]} has one value for the member, but the "
            f"model differs between [bars.{'] and [bars.'.join(tables.bars)}]. Keep one bar, and "
            "compare steels with `chlordeck compare`."
        )


def idle_inputs(tables: ScenarioTables, model: UserModel) -> Iterator[str]:
    """Warn of keys and terms that have no effect with a model, or not the expected one."""
    traits = model.traits
    unknowns = model.instance.unknowns
    keys = _BEHIND | {f"parameters.{name}": f"parameters.{name}" for name in tables.parameters}
    if tables.concrete.initial_chloride:
        keys["initial"] = "concrete.initial_chloride"
    for symbol, key in keys.items():
        if symbol not in traits.uses:
            yield f"The model does not use s.{symbol}, so {key} has no effect on its equation."
    if "diffusion" not in traits.uses:
        is_strip = tables.cracks and tables.cracks.model == "strip"
        others = {"cracks": is_strip, "overlays": tables.overlays, "materials": tables.materials}
        for key in filter(others.get, others):
            yield f"The model does not use s.diffusion, so [{key}] conduct as the concrete does."
    for place, unknown, face in traits.idle_terms:
        yield (
            f"{place} has a term for {unknown} on the {face} face, where `fixed` gives its value. "
            f"That term has no effect. For a flux, define `fixed` without {unknown} on that face."
        )
    for place in traits.coarse_rules:
        yield (
            f"{place} has a rule of quadrature with too few points for quadratic elements, so "
            "Gauss's rule of degree 4 takes its place. On rectangles, as in a deck whose bars do "
            'not obstruct, s.dx(scheme="GLL", degree=3) lumps a term at the nodes.'
        )
    if tables.exposure.convection_zone and len(unknowns) > 1:
        yield (
            "exposure.convection_zone takes the top layer away for all of the model's unknowns "
            f"({', '.join(unknowns)}), and not only for the chloride."
        )
    for bar, table in tables.bars.items():
        for name in traits.overrides:
            if getattr(table, name) is not None and f"bar.{name}" not in traits.uses:
                yield f"The model does not use s.{name}, so bars.{bar}.{name} has no effect."
