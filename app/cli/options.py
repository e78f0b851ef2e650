"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer


def example_names() -> list[str]:
    from ..api.examples import FOLDER

    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def scenario_names(incomplete: str) -> list[str]:
    """For the shell's completion, which falls back on all files if there is none."""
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
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key, as in "deck.cover=60 mm". The value none removes it.',
    ),
]
ResultFile = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE.h5",
        help="The result file. By default, named after the scenario.",
    ),
]
Folder = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")
]
Zone = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="One of the scenario's zones, as a deck of its own."),
]
Samples = Annotated[int | None, typer.Option(metavar="N", help="The number of realizations.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="The seed of the random draws.")]
ModelFile = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.py",
        help="Solve the chlordeck.Model in this file, which is run. Of several, FILE.py:Class.",
    ),
]
Solver = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="fem (the fastest route that applies), dolfinx (no short cut) or analytic.",
    ),
]
Ranks = Annotated[
    int | None,
    typer.Option(
        "--ranks",
        "-n",
        metavar="RANKS",
        help="MPI ranks to start. By default, one per core if that pays.",
    ),
]
Resume = Annotated[
    bool, typer.Option("--resume", help="Continue, or extend, what the output holds.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace existing output.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Cases = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="A CSV file or workbook, with a row per case.")
]
CaseColumns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=KEY",
        help="What a column of --cases gives: a key, or name, built or keep. May be repeated.",
    ),
]
Year = Annotated[
    int | None,
    typer.Option(metavar="N", help="The year in which ages are counted. By default, this one."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="point|comma", help="Where a number such as 1,234 could be either."),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of a table that is not Unicode."),
]
DropRows = Annotated[
    list[str] | None,
    typer.Option("--drop-row", metavar="ROW", help="A row of --cases to leave out, or 9-14."),
]
