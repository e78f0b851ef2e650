"""The rules between keys: which need a partner, and which contradict each other."""

import math

from ...common.errors import InputError, suggestion
from . import (
    capacity,
    carbonation_checks,
    histories,
    lab_tests,
    life_checks,
    maps,
    member_checks,
    observations,
    points,
)
from .distributions import normal_cdf
from .keys import key_of, leaves
from .member_tables import CracksTable
from .refusals import missing, needs, stands_in
from .schema import MAX_OUTPUT_TIMES, AnalysisTable, ScenarioTables


def check_keys(tables: ScenarioTables) -> None:
    """Raise InputError for the first rule that the tables break."""
    member_checks.check(tables)
    carbonation_checks.check(tables)
    life_checks.check(tables)
    lab_tests.check(tables.concrete)
    if tables.has_chloride:
        _check_diffusion(tables)
    if tables.cracks:
        _check_cracks(tables.cracks)
    _check_analysis(tables.analysis)
    for name, bar in tables.bars.items():
        if not name.strip() or "\0" in name:
            raise InputError("A bar has no name. Name it, as in [bars.black].")
        if bar.threshold is None and tables.has_chloride and not tables.model_gives("threshold"):
            raise missing(f"bars.{name}.threshold", "0.4")
        if bar.holidays is None and bar.holiday_offset is not None:
            raise needs(f"bars.{name}.holiday_offset", f"bars.{name}.holidays", '"5 / m"')
    capacity.check(tables)
    histories.check(tables)
    points.check(tables)
    observations.check(tables)
    maps.check(tables)
    if tables.concrete.binding and tables.concrete.binding.isotherm != "linear":
        tables.kilograms_per_unit()  # which refuses a unit that does not convert
    _check_assumed(tables)


def _check_diffusion(tables: ScenarioTables) -> None:
    concrete = tables.concrete
    if concrete.diffusion is None and concrete.mix is None and concrete.test is None:
        raise missing("concrete.diffusion", '"5.6e-12 m^2/s"')
    if concrete.mix and concrete.diffusion is not None:
        raise stands_in("concrete.mix", "concrete.diffusion")
    for name in ("fly_ash", "slag"):
        if getattr(concrete.mix, name, 0) and concrete.ageing is not None:
            raise stands_in(f"concrete.mix.{name}", "concrete.ageing")
    if (temperatures := tables.exposure.temperature) is None:
        return
    if isinstance(temperatures, list) and (count := len(temperatures)) not in (1, 12):
        raise InputError(
            f"exposure.temperature has {count} values. Give one, or twelve, or a file."
        )
    if concrete.temperature_sensitivity is None:
        raise needs("exposure.temperature", "concrete.temperature_sensitivity", '"4800 K"')


def _check_cracks(cracks: CracksTable) -> None:
    if cracks.spacing is None and cracks.density is None:
        raise missing("cracks.spacing", '"3 m", or density = "0.3 m/m^2"')
    if cracks.spacing is not None and cracks.density is not None:
        raise stands_in("cracks.density", "cracks.spacing")
    if cracks.model == "strip" and cracks.width is None:
        raise missing("cracks.width", '"0.3 mm", or set cracks.model = "boundary"')
    if cracks.model != "strip" and cracks.diffusion is not None:
        raise InputError(
            'cracks.diffusion is that of a strip, and cracks.model = "boundary" has none. Remove '
            'it, or set cracks.model = "strip".'
        )


def _check_analysis(analysis: AnalysisTable) -> None:
    beta = analysis.target_beta
    if beta is not None and not math.isclose(normal_cdf(-beta), analysis.target_probability):
        raise stands_in("analysis.target_beta", "analysis.target_probability")
    if analysis.step > analysis.horizon:
        raise InputError(
            f"analysis.step = {analysis.step:g} year is longer than analysis.horizon = "
            f"{analysis.horizon:g} year. Shorten the step."
        )
    if analysis.horizon / analysis.step > MAX_OUTPUT_TIMES + 1e-6:
        raise InputError(
            f"analysis.step = {analysis.step:g} year is past the limit of {MAX_OUTPUT_TIMES:,} "
            "output times. Lengthen it: initiation is found between output times anyway."
        )
    if (analysis.age or 0) > analysis.horizon:
        raise InputError(
            f"analysis.age = {analysis.age} year is past analysis.horizon. Lengthen the horizon."
        )


def _check_assumed(tables: ScenarioTables) -> None:
    keys = [key_of(path) for path, _, _ in leaves(tables)] if tables.assumed else []
    for name in tables.assumed:
        if not any(f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.") for key in keys):
            hint = suggestion(name, keys)
            raise InputError(f"assumed names {name}, which is no key here. {hint}")
