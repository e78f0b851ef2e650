"""The rules between keys: which need a partner, and which contradict each other."""

import itertools
import math

from ...common.errors import InputError, suggestion
from . import histories, lab_tests, life_checks, maps, member_checks, observations
from .implied import probability_of
from .keys import key_of, leaves
from .limits import MAX_FEATURES as MAX_FEATURES  # MOVED
from .member_tables import BarTable
from .schema import MAX_OUTPUT_TIMES, ScenarioTables


def check_keys(tables: ScenarioTables) -> None:
    """Refuse keys that lack a partner, contradict each other, or would have no effect."""
    concrete, cracks, analysis = tables.concrete, tables.cracks, tables.analysis
    temperatures = tables.exposure.temperature
    strip = cracks is not None and cracks.model == "strip"
    rules = [
        *member_checks.rules(tables),
        *life_checks.rules(tables),
        *lab_tests.rules(tables),
        (
            concrete.diffusion is None and concrete.mix is None and concrete.test is None,
            'concrete.diffusion is missing. Add a line such as diffusion = "5.6e-12 m^2/s".',
        ),
        (
            concrete.mix is not None and concrete.diffusion is not None,
            "concrete.mix stands in for concrete.diffusion. Remove one of them.",
        ),
        *(
            (
                bool(getattr(concrete.mix, name, 0)) and concrete.ageing is not None,
                f"concrete.mix.{name} stands in for concrete.ageing. Remove one of them.",
            )
            for name in ("fly_ash", "slag")
        ),
        (
            temperatures is not None and len(temperatures) not in (1, 12),
            f"exposure.temperature has {len(temperatures or ())} values. Give one, or twelve.",
        ),
        (
            temperatures is not None and concrete.temperature_sensitivity is None,
            "exposure.temperature needs concrete.temperature_sensitivity. "
            'Add it, for example "4800 K".',
        ),
        (
            cracks is not None and cracks.spacing is None and cracks.density is None,
            'cracks.spacing is missing. Add a line such as spacing = "3 m", or density = '
            '"0.3 m/m^2".',
        ),
        (
            cracks is not None and cracks.spacing is not None and cracks.density is not None,
            "cracks.density stands in for cracks.spacing. Remove one of them.",
        ),
        (
            strip and cracks is not None and cracks.width is None,
            'cracks.width is missing. Add a line such as width = "0.3 mm", or set '
            'cracks.model = "boundary".',
        ),
        (
            cracks is not None and not strip and cracks.diffusion is not None,
            'cracks.diffusion is that of a strip, and cracks.model = "boundary" has none. Remove '
            'it, or set cracks.model = "strip".',
        ),
        (
            analysis.target_beta is not None
            and not math.isclose(probability_of(analysis.target_beta), analysis.target_probability),
            "analysis.target_beta stands in for analysis.target_probability. Remove one of them.",
        ),
        (
            analysis.step > analysis.horizon,
            f"analysis.step = {analysis.step:g} year is longer than analysis.horizon = "
            f"{analysis.horizon:g} year. Shorten the step.",
        ),
        (
            analysis.horizon / analysis.step > MAX_OUTPUT_TIMES + 1e-6,
            f"analysis.step = {analysis.step:g} year is past the limit of {MAX_OUTPUT_TIMES:,} "
            "output times. Lengthen it: initiation is found between output times anyway.",
        ),
        (
            (analysis.age or 0) > analysis.horizon,
            f"analysis.age = {analysis.age} year is past analysis.horizon. Lengthen the horizon.",
        ),
    ]
    for name, bar in tables.bars.items():
        rules += _bar_rules(name, bar)
    for broken, message in itertools.chain(
        rules, histories.rules(tables), observations.rules(tables), maps.rules(tables)
    ):
        if broken:
            raise InputError(message)
    if concrete.binding and concrete.binding.isotherm != "linear":
        tables.kilograms_per_unit()  # which refuses a unit that does not convert
    _check_assumed(tables)


def _check_assumed(tables: ScenarioTables) -> None:
    keys = [key_of(path) for path, _, _ in leaves(tables)] if tables.assumed else []
    for name in tables.assumed:
        if not any(f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.") for key in keys):
            raise InputError(
                f"assumed names {name}, which is no key here. {suggestion(name, keys)}"
            )


def _bar_rules(name: str, bar: BarTable) -> list[tuple[bool, str]]:
    key = f"bars.{name}"
    return [
        (not name.strip() or "\0" in name, "A bar has no name. Name it, as in [bars.black]."),
        (
            bar.holidays is None and bar.holiday_offset is not None,
            f'{key}.holiday_offset needs {key}.holidays. Add it, for example "5 / m".',
        ),
    ]
