"""Which scenarios a fit writes: for its zones, its series, and its badly fitted profiles."""

from typing import NamedTuple

from ...common.options import Option
from ...inputs.chloride import ChlorideUnit
from ..labels.wording import slug
from .fitted_scenario import scenario_text, zones_text
from .profile_fits import ProfileFits
from .series import Series


class ScenarioFile(NamedTuple):
    name: str
    text: str
    #: The profiles that it is made from, in words.
    profiles: str
    #: Whether it starts from the measured chloride, as it does where erfc fits badly.
    is_measured: bool = False


def unit_doubts(found: ProfileFits) -> list[str]:
    """A warning if the scenarios' threshold rests on a guess at the basis of the file's unit."""
    unit = found.unit or ChlorideUnit("%")
    if unit.is_complete or found.options.threshold is not None:
        return []
    binder, concrete = (Option("unit", f"{unit} {basis}") for basis in ("binder", "concrete"))
    return [
        "The file does not say whether its chloride is a share of the binder or of the concrete. "
        "The scenarios' threshold is right only for concrete, and 12 times too low for binder. Fit "
        f"again with {binder} or {concrete}, or with {Option('threshold')}."
    ]


def scenario_files(found: ProfileFits, title: str) -> list[ScenarioFile]:
    series = found.series
    given = (found.unit or ChlorideUnit("%"), found.options.cover, found.options.threshold)
    groups = {}
    numbered = series
    if len(series) == 1 and not found.is_zoned:
        groups["scenario"] = series[0]
        fits = series[0].fits
        numbered = [Series.of(fit.name, [fit]) for fit in fits] if len(fits) > 1 else []
    for number, each in enumerate(numbered, 1):
        groups[f"scenario-{number}-{slug(each.name)}".rstrip("-")] = each

    def file(stem: str, own: Series, is_measured: bool) -> ScenarioFile:
        names = "; ".join(fit.name for fit in own.fits)
        start = ", starting from the measured chloride" if is_measured else ""
        text = scenario_text(own, *given, is_measured)
        return ScenarioFile(f"{stem}.toml", text, names + start, is_measured)

    files = []
    if found.is_zoned and (text := zones_text(title, series, *given)):
        names = "; ".join(each.name for each in series)
        files.append(ScenarioFile("scenario.toml", text, f"All zones: {names}"))
    files += [file(stem, each, False) for stem, each in groups.items() if not each.is_poor]
    return files + [
        file(stem.replace("scenario", "from-profile", 1), each, True)
        for stem, each in list(groups.items())[: len(series)]
        if each.is_misfit
    ]
