"""Strip cracks in ageing concrete, directly exposed (P1) and under a membrane (P2)."""

from ..analysis.documents.blocks import Blocks, CsvFile, Figure, Heading, Table
from ..inputs.scenario.scenario import Scenario
from .workbench import Shelf, Workbench, numbered

TITLE = "Konečný and Lehner 2017, reproduced"
CITATION = (
    "P. Konečný and P. Lehner, Effect of cracking and randomness of inputs on corrosion initiation "
    "of reinforced concrete bridge decks exposed to chlorides, 2017."
)
METHOD = (
    "Nothing is calibrated on this paper. Its cover, surface chloride, threshold and holidays "
    "come from the same sources as those of Ghosh et al. (2017), so they take the "
    "reconstructions made for that paper.",
    "The paper's single decks come from a mesh of 30 × 32 elements; ours are converged, as the "
    "table of refinements below shows. The paper does not say how a defect widens; here it grows "
    "about its centre.",
    "The coarse mesh can account for the gap under the membrane. A separate bilinear model on "
    "30 × 32 cells starts P2B and P2E at 38.6 and 41.1 years if a node is wet once the defect "
    "reaches it, at 42.7 and 46.4 if half a cell later, and at 46.6 and 51.1 if a whole cell "
    "later. The paper does not state its rule, and that model gives 12.5 to 14.8 years for P1B, so "
    "it is not the paper's code recovered.",
    "The probabilities depend on the reconstructed histograms, and the paper's rest on 1,000 "
    "samples, as do ours. The gaps are stated as they are, and are not traced to a cause.",
)
SCENARIOS = (
    "konecny2017-exposed",
    "konecny2017-membrane",
    "konecny2017-exposed-nominal",
    "konecny2017-membrane-nominal",
)

LEVELS = (5, 10, 25)
#: Deck, bar, the single deck's initiation, Pf (%) at that age, and the ages at the LEVELS of Pf.
VARIANTS = {
    "P1B": ("exposed", "black", 16.4, 7.8, (10.5, 21.2, 50.6)),
    "P1E": ("exposed", "epoxy", 24.1, 3.0, (28.6, 59.3, None)),
    "P2B": ("membrane", "black", 44.0, 10.3, (29.8, 43.1, 83.9)),
    "P2E": ("membrane", "epoxy", 46.9, 1.8, (87.9, None, None)),
}
LABELS = {name: f"{deck}, {bar} ({name})" for name, (deck, bar, *_) in VARIANTS.items()}


def cases(shelf: Shelf) -> dict[str, Scenario]:
    return {deck: shelf.load(f"konecny2017-{deck}") for deck in ("membrane", "exposed")}


def _initiation(bench: Workbench, refinement: float) -> dict[str, float | None]:
    decks = {
        deck: bench.single(f"konecny2017-{deck}-nominal", {"analysis.refinement": refinement})
        for deck in bench.cases
    }
    return {
        name: decks[deck].bars[bar].initiation_year for name, (deck, bar, *_) in VARIANTS.items()
    }


def compare(bench: Workbench) -> None:
    for name, ours in _initiation(bench, 1).items():
        bench.compare(
            "Table 3", f"initiation (years), single deck, {name}", VARIANTS[name][2], ours
        )
    for name, (deck, bar, age, pf, lives) in VARIANTS.items():
        bench.compare("Figure 4", f"Pf (%), {name}, {age} years", pf, bench.pf(deck, bar, age))
        for level, life in zip(LEVELS, lives, strict=True):
            bench.compare(
                "Table 3",
                f"age (years) at Pf = {level} %, {name}",
                life,
                bench.life(deck, bar, level / 100),
            )
            if life:
                bench.compare(
                    "Table 3", f"Pf (%), {name}, {life} years", level, bench.pf(deck, bar, life)
                )


def picture(bench: Workbench) -> tuple[Figure, CsvFile]:
    curves = {LABELS[name]: bench.curve(deck, bar) for name, (deck, bar, *_) in VARIANTS.items()}
    published = {
        LABELS[name]: {age: pf}
        | {life: level for life, level in zip(lives, LEVELS, strict=True) if life}
        for name, (_, _, age, pf, lives) in VARIANTS.items()
    }
    return bench.curves(
        "figure-4", "Figure 4. Pf over time, with the paper's values as markers.", curves, published
    )


def draw(bench: Workbench) -> Blocks:
    yield Heading("Single decks")
    yield numbered(
        2,
        bench.field("konecny2017-exposed-nominal", [20]),
        "Chloride in the directly exposed deck.",
    )
    yield numbered(
        3, bench.field("konecny2017-exposed-nominal", [20], lines=True), "The same, with isolines."
    )
    yield Figure.drawn(
        "figure-3-membrane",
        bench.field("konecny2017-membrane-nominal", [10, 20, 50], lines=True),
        "The deck under a membrane, as its defect widens over the crack.",
    )
    starts = {refinement: _initiation(bench, refinement) for refinement in (1, 2)}
    rows = [[key, *found.values()] for key, found in starts.items()]
    caption = (
        "Initiation (years) of the single decks, on the default mesh and on one twice as fine."
    )
    yield Table(caption, ["Refinement", *LABELS.values()], rows)
    yield CsvFile.of("refinement", ["refinement", *VARIANTS], rows)

    yield Heading("Probabilities")
    ages = [
        [name, starts[1][name], *(bench.life(deck, bar, level / 100).value for level in LEVELS)]
        for name, (deck, bar, *_) in VARIANTS.items()
    ]
    header = ["variant", "single deck", *(f"Pf = {level} %" for level in LEVELS)]
    caption = (
        "Table 3. Years to initiation. A dash is more than 100. The intervals are in the first "
        "table."
    )
    yield Table(caption, header, ages)
    yield CsvFile.of("table-3", header, ages)
