"""What a design or a check rests on, from its basis to the block in which it is signed."""

from collections.abc import Sequence

from ...inputs.scenario.case_table import OF_CAUSES
from ...inputs.scenario.distributions import Distribution
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import ScenarioTables
from ..labels.cautions import too_few_samples
from ..labels.names import capital, name_of, unit_text
from ..labels.wording import by_value, percent
from ..statistics.specification import DesignResult, ElementCheck
from . import notes, references
from .blocks import Attachment, Blocks, Cell, Heading, Paragraph, Table, by_heading
from .equations import equations
from .inputs import describe, in_words, inputs_table, some_inputs
from .outline import Note

Element = DesignResult | ElementCheck

NO_CRACKS = (
    "Cracks are not modelled{where}, so the result holds for sound concrete only. That is on the "
    "unsafe side: for 47 cores through cracks, leaving the crack out gave a median of 0.27 times "
    "the measured chloride at the steel. Limit cracks by other rules, or add [cracks] to a "
    "deck."
)
#: Each states what docs/validation.md does, and a test holds them to it.
VALIDATION = (
    "The solvers are verified against closed forms and independent solutions. That shows that the "
    "equations are solved, and not that they describe this structure.",
    "Chloride was compared with 47 cores through cracks in ten marine bridges in Florida (Sagüés "
    "and Kranc 2001). A strip with the default coefficient gave a median of 2.4 times the measured "
    "chloride, and was within a factor of 2 for 10 of them. Near the waterline the model fails.",
    "A surface value that was fitted to young marine concrete held the later one within its 90 % "
    "band in 45 of 48 series. For the ageing of 22 laboratory mixes the band held only 15, with "
    "all misses on the safe side.",
    "Of salted decks, only ratings and two published findings were available, and with the papers' "
    "inputs the model does badly against them. It ranked 1,559 decks no better than their age did. "
    "With 6 years of propagation, its damage of epoxy-coated bars was at least 26 times too high. "
    "Its strips let chloride reach the steel later than was found at real cracks, which is the "
    "unsafe side.",
    "Nothing here validates a threshold or the front of carbonation. The manual's page on "
    "validation has the details.",
)
_LINE = "\n" + "_" * 22


def sections(
    elements: Sequence[Element],
    checks: Sequence[ElementCheck],
    scenarios: Sequence[Scenario],
    rule: str,
    varied: str = "",
) -> Blocks:
    """The sections of a report to sign. `rule` says how it decides, and `varied` is a key."""
    yield Heading("Basis of design")
    yield Paragraph(_basis(elements, scenarios))
    yield Heading("Criteria")
    targets = by_value({each.name: each.criterion for each in elements})
    rows = [[names if len(targets) > 1 else "All", text] for text, names in targets.items()]
    event = "corrosion has started, unless the target names another event"
    caption = f"Pf is the probability that {getattr(elements[0], 'failure', '') or event}."
    yield Table(f"{caption} β = −Φ⁻¹(Pf).", ["Elements", "Target"], rows)
    yield Paragraph(rule)
    yield Heading("Equations")
    yield _equations(scenarios)
    yield Heading("Inputs")
    caption = f"The inputs of {elements[0].name}." if len(scenarios) > 1 else "The inputs."
    if varied:
        caption += f" The {name_of(varied)} is shown as it was before the search."
    yield from inputs_table(scenarios[0], caption)
    yield from _by_element(elements, scenarios)
    yield Attachment("scenario.toml", scenarios[0].to_toml())
    yield Heading("Effect of cracks")
    yield from _cracks(checks, scenarios)
    yield Heading("Validation")
    yield from map(Paragraph, VALIDATION)
    yield Heading("Signatures")
    rows = [[f"\n{role} by", _LINE, _LINE, _LINE] for role in ("Prepared", "Checked", "Approved")]
    caption = "The inputs, the criteria and the use of these results are the signers' to judge."
    yield Table(caption, ["Role", "Name", "Date", "Signature"], rows)


def notes_on(elements: Sequence[Element], scenarios: Sequence[Scenario]) -> list[Note]:
    """The notes on each element's scenario. Importance sampling has no lack of samples."""
    pairs = list(zip(elements, scenarios, strict=True))
    idle = {text for each, own in pairs if each.is_rare for text in too_few_samples(own)}
    found = notes.on_cases({each.name: own for each, own in pairs})
    return [note for note in found if note.text not in idle]


def sampling(elements: Sequence[Element], scenarios: Sequence[Scenario]) -> str:
    """How Pf was found, as "from 10,000 samples of each case"."""
    ways = (
        "by importance sampling"
        if each.is_rare
        else f"from {own.analysis.samples:,} samples of each case"
        for each, own in zip(elements, scenarios, strict=True)
    )
    return " or ".join(dict.fromkeys(ways))


def _basis(elements: Sequence[Element], scenarios: Sequence[Scenario]) -> str:
    lives = " or ".join(dict.fromkeys(f"{each.analysis.horizon:g}" for each in scenarios))
    start = f"The design life is {lives} years."
    if not any(each.random for each in scenarios):
        return f"{start} No input is random, so the result has no margin for scatter."
    return (
        f"{start} The method is fully probabilistic: the inputs scatter as listed, and no "
        f"partial factor is applied. Pf is found {sampling(elements, scenarios)}, with the seed "
        f"{scenarios[0].analysis.seed}. Only the equations below are considered. Frost, abrasion, "
        "bond, fire and a code's other rules for the cover are not."
    )


def _equations(scenarios: Sequence[Scenario]) -> Table:
    numbers = references.numbered(scenarios)
    used = dict.fromkeys(row for each in scenarios for row in equations(each, False, []))
    works = {row: references.source_of(*row) for row in used}
    rows = [[*row, f"[{numbers[work]}]" if work else None] for row, work in works.items()]
    return Table("The sources are listed under References.", ["Of", "Equation", "Source"], rows)


def _by_element(elements: Sequence[Element], scenarios: Sequence[Scenario]) -> Blocks:
    """The inputs in which the elements differ, and those columns of their table that are no key."""
    owners = {key: each for each in scenarios for key in each.inputs}
    differing = [key for key in owners if _differs(key, scenarios)]
    further = {k: own for k, own in owners.items() if k not in (*scenarios[0].inputs, *differing)}
    yield from some_inputs(further, "The further inputs of the elements with another cause.")
    rows = []
    for element, scenario in zip(elements, scenarios, strict=True):
        row = {"Element": element.name}
        if any(each.tables.causes != scenario.tables.causes for each in scenarios):
            row["Cause"] = " or ".join(scenario.tables.causes)
        for key in differing:
            unit = unit_text(key, owners[key].display(key)[1])
            row[capital(name_of(key)) + f" ({unit})" * bool(unit)] = _given(scenario, key)
        for heading, cell in element.columns.items():
            table, dot, _ = heading.partition(".")
            if "Cause" in row and heading.lower() in OF_CAUSES:
                continue
            if heading.endswith(".preset"):
                row[capital(name_of(heading))] = cell
            elif not (dot and table.lower() in ScenarioTables.model_fields):
                row[f"{heading} (given)" if heading in row else heading] = cell
        rows.append(row)
    if len(rows[0]) > 1:
        yield Table("What differs from element to element.", *by_heading(rows))


def _differs(key: str, scenarios: Sequence[Scenario]) -> bool:
    """Whether an input differs between the elements that have the cause which it belongs to."""
    if key.startswith("carbonation."):
        scenarios = [each for each in scenarios if each.tables.carbonation]
    elif key.startswith(("concrete.", "exposure.")):
        scenarios = [each for each in scenarios if each.tables.has_chloride]
    return len({_given(each, key) for each in scenarios}) > 1


def _given(scenario: Scenario, key: str) -> str:
    if (value := scenario.inputs.get(key)) is None:
        return "–"
    if not (isinstance(value, Distribution) and value.dist == "histogram"):
        return in_words(describe(scenario, key))
    scale = scenario.display(key)[0]
    extremes = f"{scale * min(value.edges):.3g} to {scale * max(value.edges):.3g}"
    return f"{describe(scenario, key)}: {extremes}, mean {scale * value.expectation():.3g}"


def _cracks(checks: Sequence[ElementCheck], scenarios: Sequence[Scenario]) -> Blocks:
    rows: list[list[Cell]] = [
        [each.name, percent(each.pf, each.pf_low, each.pf_high), 100 * each.uncracked_pf]
        for each in checks
        if each.uncracked_pf is not None
    ]
    cracked = [each.tables.cracks is not None for each in scenarios]
    if any(cracked):
        yield Paragraph("Where an element has cracks among its inputs, its result includes them.")
    if rows:
        header = ["Element", "Pf with its cracks (%)", "Pf without them (%)"]
        yield Table("Pf at the design life, from the same draws.", header, rows)
    if any(each.tables.carbonation for each in scenarios):
        yield Paragraph("The front of carbonation is for sound concrete. At a crack it is deeper.")
    if not all(cracked) and any(each.tables.has_chloride for each in scenarios):
        yield Paragraph(NO_CRACKS.format(where=" in the other elements" * any(cracked)))
