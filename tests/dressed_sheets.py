"""Known profiles and surveys, dressed at random as labs would: titles, names, units, extra columns.

Some of the words are in no vocabulary, on purpose.
"""

import random
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import erfc

DEPTH_WORDS = [
    "Depth",
    "depth",
    "Sample depth",
    "Tiefe",
    "Profondeur",
    "Dybde",
    "Mid-depth",
    "x",
    "Sügavus",
    "Distance from surface",
]
CHLORIDE_WORDS = [
    "Cl",
    "Chloride",
    "Total chloride",
    "Chloridgehalt",
    "Chlorures",
    "Cloruros",
    "Cl-",
    "Concentration",
    "Sool",
]
#: As written, as the result names it, and the factor from % of binder.
UNITS = [
    ("% binder", "% binder", 1),
    ("% by mass of cement", "% binder", 1),
    ("M.-% v. Zement", "% binder", 1),
    ("% concrete", "% concrete", 0.15),
    ("wt%", "%", 0.15),
    ("mg/kg", "ppm", 1500),
    ("g/kg concrete", "g/kg concrete", 1.5),
    ("kg/m³", "kg/m^3", 3.5),
    ("pcy", "lb/yd^3", 6),
]
LENGTHS = [("mm", 1), ("mm", 1), ("cm", 10), ("in", 25.4), ("m", 1000)]
NAMES = [
    ["A", "B", "C"],
    ["Core 1", "Core 2", "Core 3"],
    ["NE", "SE", "SW"],
    ["1-1", "1-2", "2-1"],
    ["a", "A", "b"],
    ["Top", "Side", "Bottom"],
    ["BK1", "BK2", "BK3"],
    ["Core D", "Core M", "Core H"],
    ["Harbour", "Quay", "Jetty"],
    ["1", "2", "3"],
    ["CEM I", "CEM II", "CEM III"],
]
LABEL_WORDS = ["Core", "Specimen", "Bohrkern", "Carotte", "Puursüdamik", "ID"]
TITLES = [
    ["Bridge 7, span 2"],
    ["Project:", "Harbour road"],
    ["Report no.", "2041"],
    ["Cement content (kg/m3)", "350"],
    ["Cover (mm)", "45"],
    ["Date", "2021-05-04"],
    [],
    ["Chloride test results"],
    ["Client", "Roads Ltd", "Lab", "North"],
    ["Core diameter (mm)", "100"],
    ["Depth of carbonation: 4 mm"],
]
SUMMARY_WORDS = ["Mean", "Average", "Mittelwert", "Moyenne", "Keskmine", "Max", "Overall"]
#: Each gives a cell from the row's place in its profile and from its chloride.
EXTRAS = {
    "Moisture (%)": lambda k, c: 5.1 - 0.4 * k,
    "Niiskus (%)": lambda k, c: 6 - 0.6 * k,
    "pH": lambda k, c: 12.1 + 0.1 * (k % 3),
    "Sample mass (g)": lambda k, c: 5 + 0.01 * (k * 7 % 5),
    "Layer thickness (mm)": lambda k, c: 2 + k,
    "No.": lambda k, c: k + 1,
    "Free Cl ({unit})": lambda k, c: 0.6 * c,
    "Fitted Cl ({unit})": lambda k, c: 1.02 * c,
    "Threshold ({unit})": lambda k, c: 0.4,
    "Sulfate ({unit})": lambda k, c: 0.3 * c + 0.1,
    "Leelis ({unit})": lambda k, c: 0.5 * c + 0.05,
    "AgNO3 (ml)": lambda k, c: 2 * c,
    "Remarks": lambda k, c: ["", "wet", "", "crack", ""][k % 5],
    "Operator": lambda k, c: "JS",
    "Curing age (days)": lambda k, c: 28,
    "Temperature (°C)": lambda k, c: 20,
    "Sample ID": lambda k, c: f"S{k + 1}",
    "Cover (mm)": lambda k, c: 45,
    "Zone": lambda k, c: "outer" if k < 2 else "inner",
    "Carbonation depth (mm)": lambda k, c: 3,
}


class Dressed(NamedTuple):
    text: str
    #: The option --age, unless the file has the ages.
    age: str | None
    #: For each profile: its age, and its points as (depth in mm, chloride).
    profiles: list
    unit: str | None


def written(chance, rows):
    """As CSV, with either decimal mark, under a title."""
    delimiter = chance.choice(",,;\t")

    def cell(value):
        text = f"{value:.6g}" if isinstance(value, float) else str(value)
        text = text.replace(".", ",") if delimiter == ";" and isinstance(value, float) else text
        return f'"{text}"' if delimiter in text else text

    titles = chance.sample(TITLES, chance.choice([0, 0, 1, 2, 3]))
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in [*titles, *rows])


def dressed_profiles(seed):
    chance = random.Random(seed)
    layout = chance.choice(["stacked", "stacked", "wide", "wide", "pairs", "blocks", "across"])
    names = chance.choice(NAMES)[: chance.randint(1, 3)]
    (unit, known_unit, factor), (length, size) = chance.choice(UNITS), chance.choice(LENGTHS)
    width = chance.choice([4, 5, 10])
    depths = [width * (k + 0.5) for k in range(chance.randint(5, 8))]
    dated = layout in ("stacked", "across") and chance.random() < 0.4
    ages = [chance.choice([5, 12, 30]) if dated else 20 for _ in names]
    cores = []
    for _ in names:
        top, reach = factor * chance.uniform(1, 4), depths[-1] * chance.uniform(0.5, 1.1)
        cores.append(
            [float(f"{top * erfc(x / reach) * chance.uniform(0.97, 1.03):.3g}") for x in depths]
        )
    word, chloride = chance.choice(DEPTH_WORDS), f"{chance.choice(CHLORIDE_WORDS)} ({unit})"
    style = chance.choice(
        ["plain", "plain", "ranges", "ends"] if length == "mm" and layout != "across" else ["plain"]
    )
    depth_heads = (
        [f"From ({length})", f"To ({length})"]
        if style == "ends"
        else [chance.choice(["{} ({})", "{} [{}]", "{}_{}"]).format(word, length)]
    )
    depth_cells = [
        {
            "plain": [x / size],
            "ranges": [f"{x - width / 2:g}-{x + width / 2:g}"],
            "ends": [x - width / 2, x + width / 2],
        }[style]
        for x in depths
    ]
    extras = chance.sample(sorted(EXTRAS), chance.choice([0, 0, 1, 2]))
    if chloride.startswith("Sool") or layout == "wide":
        # Among headings that are all unknown, another salt cannot be told from another core.
        extras = [name for name in extras if not name.startswith("Leelis")]
    extra_heads = [name.format(unit=unit) for name in extras]
    label = chance.choice(LABEL_WORDS)

    def beside(k, value):
        return [EXTRAS[name](k, value) for name in extras]

    def single(core):
        return [[*depth_cells[k], value, *beside(k, value)] for k, value in enumerate(core)]

    if layout == "stacked":
        once = chance.random() < 0.3
        rows = [[label, *["Age (years)"] * dated, *depth_heads, chloride, *extra_heads]]
        for name, age, core in zip(names, ages, cores, strict=True):
            rows += [
                ["" if once and k else name, *[age] * dated, *row]
                for k, row in enumerate(single(core))
            ]
        if not once and chance.random() < 0.3:
            order = chance.sample(range(len(rows[0])), len(rows[0]))
            rows = [[row[k] for k in order] for row in rows]
    elif layout == "wide":
        form = chance.choice(["{name}", "{name} ({unit})", "Cl {name} ({unit})"])
        known_unit = known_unit if "unit" in form else None
        averaged = len(names) > 1 and chance.random() < 0.3
        heads = [
            form.format(name=name, unit=unit)
            for name in [*names, *[chance.choice(SUMMARY_WORDS[:5])] * averaged]
        ]
        rows = [[*depth_heads, *heads, *extra_heads]]
        for k, values in enumerate(zip(*cores, strict=True)):
            rows.append(
                [*depth_cells[k], *values, *[fmean(values)] * averaged, *beside(k, values[0])]
            )
    elif layout == "pairs":
        rows = [
            [cell for name in names for cell in (name, *[""] * len(depth_heads))],
            [*depth_heads, chloride] * len(names),
            *(
                [cell for core in cores for cell in (*depth_cells[k], core[k])]
                for k in range(len(depths))
            ),
        ]
    elif layout == "blocks":
        rows = []
        for name, core in zip(names, cores, strict=True):
            rows += [[f"{label} {name}"], [*depth_heads, chloride, *extra_heads], *single(core), []]
    else:
        known_unit = None
        rows = [[label, *["Age (years)"] * dated, *(f"{x / size:.6g} {length}" for x in depths)]]
        rows += [
            [name, *[age] * dated, *core]
            for name, age, core in zip(names, ages, cores, strict=True)
        ]
    if layout in ("stacked", "wide") and chance.random() < 0.3:
        means = [
            fmean(column) if all(isinstance(v, float) for v in column) else ""
            for column in zip(*rows[1:], strict=True)
        ]
        rows.append([chance.choice(SUMMARY_WORDS), *means[1:]])
    rows += [["Tested to EN 14629"]] * (chance.random() < 0.2)
    profiles = [
        (age, list(zip(depths, core, strict=True))) for age, core in zip(ages, cores, strict=True)
    ]
    return Dressed(written(chance, rows), None if dated else "20 year", profiles, known_unit)


#: The key, a heading, and the size of its unit in the key's inner unit.
SURVEYS = [
    ("deck.cover", "Cover (mm)", 1e-3),
    ("deck.cover", "Betondeckung [cm]", 1e-2),
    ("deck.cover", "Cover, inches", 0.0254),
    ("deck.cover", "Kaitsekiht_mm", 1e-3),
    ("cracks.spacing", "Spacing (ft)", 0.3048),
    ("concrete.diffusion", "D (10^-12 m2/s)", 1e-12),
    ("concrete.diffusion", "Dnssm ×10⁻¹² (m²/s)", 1e-12),
    ("concrete.diffusion", "D [E-12 m2/s]", 1e-12),
    ("concrete.diffusion", "D (mm²/year)", 1e-6 / (365.25 * 86400)),
    ("concrete.diffusion", "D x 10^12 (m2/s)", 1e-12),
    ("exposure.surface_chloride", "Cs (g/kg cement)", 0.1),
]
USUAL = {
    "deck.cover": 0.05,
    "cracks.spacing": 1.5,
    "concrete.diffusion": 5e-12,
    "exposure.surface_chloride": 2.0,
}


def dressed_survey(seed):
    """The text, the key that it is for, and the true values in that key's inner unit."""
    chance = random.Random(seed)
    key, heading, size = chance.choice(SURVEYS)
    values = [
        float(f"{USUAL[key] / size * chance.uniform(0.7, 1.3):.3g}")
        for _ in range(chance.randint(4, 12))
    ]
    places = [
        "north",
        "south",
        "kerb",
        "pier",
        "joint",
        "drain",
        "crown",
        "edge",
        "span",
        "soffit",
        "wall",
        "cap",
    ]
    title, labels = chance.choice(
        [
            (None, None),
            ("No.", range(1, 13)),
            ("Point", [f"P{k}" for k in range(12)]),
            ("Place", places),
            ("Koht", range(101, 113)),
        ]
    )
    rows = (
        [[title, heading], *map(list, zip(labels, values, strict=False))]
        if title
        else [[heading], *([v] for v in values)]
    )
    if title and chance.random() < 0.6:
        rows += [[]] * chance.randint(0, 1) + [
            [chance.choice(SUMMARY_WORDS), float(f"{fmean(values):.4g}")]
        ]
        rows += [
            [chance.choice(["SD", "Std. dev.", "Hälve"]), float(f"{stdev(values):.3g}")]
        ] * chance.randint(0, 1)
        rows += [[chance.choice(["n", "Count", "Arv"]), len(values)]] * chance.randint(0, 1)
    return written(chance, rows), key, [value * size for value in values]
