"""The equations behind an assessment, as its page lists them."""

from collections.abc import Iterator

from ...common.shown_units import DEPTH
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.weather_table import Weather
from ...physics.laws import OPEN_WIDTH
from ...physics.model import RATE, THRESHOLD
from ...physics.repairs import kind_of
from ...sampling.inference.zones import zone_scenarios

Equation = tuple[str, str]


def equations(scenario: Scenario, from_today: bool, others: list[Scenario]) -> list[Equation]:
    """The pairs of a subject and its equation. `others` are the scenario with each option."""
    zones = (zone for each in (scenario, *others) for zone in zone_scenarios(each).values())
    found = [each for zone in zones for each in _of_member(zone)]
    found += _of_observations(scenario)
    found += [row for each in (scenario, *others) for row in _of_costs(each, from_today)]
    return list(dict.fromkeys(found))


def _of_transport(scenario: Scenario) -> Iterator[Equation]:
    tables = scenario.tables
    concrete = tables.concrete
    exposure = tables.exposure
    if tables.model:
        yield "Transport", f"That of the model {tables.model.name}, in model.py"
    elif concrete.binding:
        yield (
            "Transport",
            f"∂C/∂t = ∇·(D∇(p·s)), C = p·s + bound(s): {concrete.binding.isotherm} isotherm",
        )
    else:
        yield "Transport", "∂C/∂t = ∇·(D∇C): Fick's second law, with C = Cs on the exposed face"
    if concrete.has_electrical_test:
        yield "D from the lab's test", "Nernst–Einstein: D = D_water·ρ_pore solution/ρ_concrete"
    elif concrete.test:
        yield "D from the lab's test", "D_ref is the migration coefficient of NT Build 492"
    if concrete.mix:
        yield "D from the mix", "D_ref = 10^(−12.06 + 2.40·w/cm)·exp(−0.165·silica fume) m²/s"
    if scenario.inputs.get("concrete.ageing", 1):
        of = "The mean of D up to the age t" if concrete.ageing_form == "apparent" else "D(t)"
        yield "Ageing", f"{of} = D_ref·(t_ref/t)^n"
    if isinstance(exposure.temperature, Weather):
        yield "Temperature", "D is multiplied by exp(b·(1/T_ref − 1/T)), with each reading's T"
    elif exposure.temperature:
        yield "Temperature", "D is multiplied by exp(b·(1/T_ref − 1/T))"
    if exposure.build_up is not None:
        yield "Surface chloride", "Cs(t) = C₀ + (Cs − C₀)·min(t/t_build-up, 1)^m"
    if exposure.convection_zone is not None:
        yield "Convection zone", "C = Cs down to the depth Δx, and diffusion acts from there"
    if exposure.history:
        yield "History", "Cs(t) is multiplied by a factor that is linear between the given ages"
    if tables.cracks and tables.cracks.model == "strip":
        yield (
            "Cracks",
            f"Strips with their own D, in full from a width of {DEPTH.text(OPEN_WIDTH, '.2g')} "
            "(Konečný and Lehner 2017)",
        )
    elif tables.cracks:
        yield "Cracks", "C = Cs all along each crack (Konečný 2007)"
    if tables.membrane:
        yield "Membrane", "C = Cs only at its defects, which widen at a steady rate"


def _of_member(scenario: Scenario) -> Iterator[Equation]:
    tables = scenario.tables
    if tables.has_chloride:
        yield from _of_transport(scenario)
    if tables.carbonation:
        yield (
            "Carbonation",
            "x = √(2·k_e·k_c·(k_t·R⁻¹ + ε_t)·C_CO₂·t)·(t₀/t)^w (fib Bulletin 34). Corrosion starts "
            "when x reaches the cover",
        )
    for key in tables.works:
        if f"{key}.below_bar" in scenario.inputs:
            yield (
                "Removal below the bar",
                "New concrete has C = 0 and its own D; the steel is passive again",
            )
        elif words := _WORKS.get(kind_of(key)):
            yield words
    if tables.has_debonding:
        yield (
            "Debonding",
            "After an overlay's life, C = Cs at its underside. The spot counts as damaged until "
            "it is overlaid again",
        )
    whose = "the model's own" if tables.model_gives(THRESHOLD) else "the"
    if tables.has_chloride:
        yield "Corrosion", f"It starts when C at the steel first reaches {whose} threshold"
    if tables.model_gives(RATE):
        yield "Loss of steel", "The integral of the model's largest rate on the bar, from then on"
    if tables.capacity:
        yield (
            "Collapse",
            "In the first year whose live load exceeds R·a·(1 − α·(1 − a)) − the dead load, with "
            "the resistance R, the share a of the steel's area, and the loss of strength α",
        )
    for bar in tables.bars.values():
        if bar.has_damage and tables.model_gives(RATE) and bar.propagation is None:
            yield "Damage", "It comes when that loss reaches the critical one"
        elif bar.has_damage:
            yield "Damage", "It follows the start of corrosion after the propagation time"


_WORKS = {
    "overlays": (
        "Overlay",
        "Milling takes the chloride away; the new layer has C = 0 and its own D",
    ),
    "waterproofing": ("Waterproofing", "No flux through the top or into a crack while it lasts"),
    "crack_sealing": ("Crack sealing", "A sealed crack conducts as the concrete does"),
    "replacement": ("Replacement", "A new member, whose own age counts from that day"),
}


def _of_observations(scenario: Scenario) -> Iterator[Equation]:
    tables = scenario.tables
    if scenario.zones:
        yield "Whole structure", "Its share is the mean of the zones' shares, by area"
    if tables.surveys or tables.cores or tables.map:
        yield (
            "Updating",
            "Bayes' rule: a structure's weight ∝ its prior × the likelihood of all observations",
        )
    if any(survey.spots for survey in tables.surveys):
        yield "A count of spots", "Binomial in the structure's share"
    if any(survey.error for survey in tables.surveys):
        yield "A surveyed share", "Normal about the structure's share, with the survey's error"
    if tables.cores:
        yield "A core", "Normal about the calculated profile, averaged over the inputs of its spot"
    if tables.map:
        yield (
            "A place of the map",
            "P(corroding | V) = P·f_a(V) / (P·f_a(V) + (1 − P)·f_p(V)). P is for a cover that "
            "is normal about its reading, and f is the density of active or passive potentials",
        )


def _of_costs(scenario: Scenario, from_today: bool) -> Iterator[Equation]:
    if scenario.tables.costs:
        start = "today" if from_today else "construction"
        yield "Present cost", f"Σ price·((1 + inflation)/(1 + discount rate))^(years from {start})"
        yield "Patching", "A spot is repaired once it is damaged, and again at each interval"
        yield (
            "Life that is left",
            "Works with a service life are credited its unused share at the horizon",
        )
        if scenario.tables.costs.forgo_repair is not None:
            yield "Forgone patching", "None is paid in the stated last years before a renewal"
        if scenario.tables.costs.prices_closures:
            yield "Closures", "Days·price of a day/whole area. Works of one day share the longest"
