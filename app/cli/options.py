"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def valued(metavar: str, description: str, *flags: str) -> Any:
    """An option that takes a value, which its help calls `metavar`."""
    return typer.Option(*flags, metavar=metavar, help=description)


def example_names() -> list[str]:
    from ..api.examples import FOLDER

    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def scenario_names(incomplete: str) -> list[str]:
    """The scenarios that the shell completes. It falls back on all files if there is none."""
    names = [*(path.name for path in Path().glob("*.toml")), *example_names()]
    return sorted(name for name in names if name.startswith(incomplete))


ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A scenario file, or the name of a bundled example.",
        autocompletion=scenario_names,
    ),
]
Settings = Annotated[
    list[str] | None,
    valued(
        "KEY=VALUE", 'Change a key, as in "deck.cover=60 mm". The value none removes it.', "--set"
    ),
]
ResultFile = Annotated[
    Path | None,
    valued("FILE.h5", "The result file. By default, named after the scenario.", "--output", "-o"),
]
Folder = Annotated[Path | None, valued("DIR", "The folder to write to.", "--output", "-o")]
Zone = Annotated[str | None, valued("NAME", "One of the scenario's zones, as a deck of its own.")]
Event = Annotated[
    str | None, valued("NAME", "initiation (the default), damage, section_failure or collapse.")
]
Samples = Annotated[int | None, valued("N", "The number of realizations.")]
Seed = Annotated[int | None, valued("S", "The seed of the random draws.")]
ModelFile = Annotated[
    str | None,
    valued(
        "FILE.py",
        "Solve the chlordeck.Model in this file, which is run. Of several, FILE.py:Class.",
    ),
]
Posterior = Annotated[
    Path | None,
    valued("FILE.h5", "Draw the inputs that this calibration or assessment has learnt from it."),
]
Solver = Annotated[
    str | None,
    valued("NAME", "fem (the fastest route that applies), dolfinx (no short cut) or analytic."),
]
Ranks = Annotated[
    int | None,
    valued("RANKS", "MPI ranks to start. By default, one per core if that pays.", "--ranks", "-n"),
]
Resume = Annotated[
    bool, typer.Option("--resume", help="Continue, or extend, what the output holds.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace existing output.")]
Word = Annotated[bool, typer.Option("--word", help="Write the page as a Word file too.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Cases = Annotated[Path | None, valued("TABLE", "A CSV file or workbook, with a row per case.")]
CaseColumns = Annotated[
    list[str] | None,
    valued(
        "HEADING=KEY",
        "What a column of --cases gives: a key, or name, built or keep. May be repeated.",
        "--column",
    ),
]
Year = Annotated[
    int | None, valued("N", "The year in which ages are counted. By default, this one.")
]
Sheet = Annotated[str | None, valued("NAME", "The sheet of a workbook.")]
Decimal = Annotated[
    str | None, valued("point|comma", "Where a number such as 1,234 could be either.")
]
Encoding = Annotated[str | None, valued("NAME", "The code page of a table that is not Unicode.")]
DropRows = Annotated[
    list[str] | None, valued("ROW", "A row of --cases to leave out, or 9-14.", "--drop-row")
]
