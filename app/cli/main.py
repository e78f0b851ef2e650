"""The entry point: messages, errors and exit codes."""

import contextlib
import io
import logging
import os
import sys
import time
from typing import Annotated

import typer

from ..model.errors import ChlordeckError, Interrupted
from ..model.version import VERSION
from ..sampling.ranks.stop_signals import remember_warnings
from ..sampling.ranks.world import World, launched
from . import design, doctor, examples, fit, report, reproduce, run, solve, sweep
from .terminal import printable

app = typer.Typer(
    help="When the steel in a salted concrete deck starts to corrode, and how likely that is. "
    "Start with: chlordeck run thesis",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run.run,
    solve.solve,
    report.report,
    sweep.sweep,
    design.design,
    fit.fit,
    reproduce.reproduce,
    examples.examples,
    doctor.doctor,
):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"chlordeck {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    pass


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("Warning: " if record.levelno >= logging.WARNING else "") + printable(
            record.getMessage()
        )


class _WarnOnce(logging.Filter):
    """A sweep reads the same data file for each of its cases."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        repeated = record.levelno >= logging.WARNING and record.getMessage() in self._seen
        self._seen.add(record.getMessage())
        return not repeated


def _start() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    handler.addFilter(_WarnOnce())
    log = logging.getLogger("chlordeck")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    # Matplotlib copes with a read-only home, but says so at length.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    remember_warnings()


def main() -> None:
    first = (launched() or (1, 0))[1] == 0
    _start()
    world, code = World(), 0
    try:
        world = World.find()
        first = first and world.is_root
        if not first:
            logging.getLogger("chlordeck").setLevel(logging.CRITICAL)
            sys.stdout = open(os.devnull, "w")  # noqa: SIM115, PTH123
        with world.aborting(unless=ChlordeckError):
            code = _dispatch(first)
    except ChlordeckError as error:
        code = error.exit_code
        if first:
            prefix = "" if isinstance(error, Interrupted) else "Error: "
            print(prefix + printable(str(error)), file=sys.stderr, flush=True)
        elif not world.comm:
            time.sleep(2)  # the first rank to exit may end the others, so let the speaker be first
    sys.stdout.flush()
    world.on_root(lambda: None)
    sys.exit(code)


def _dispatch(first: bool) -> int:
    # Every rank would repeat a usage error.
    with contextlib.nullcontext() if first else contextlib.redirect_stderr(io.StringIO()):
        try:
            app(prog_name="chlordeck")
        except SystemExit as end:
            return int(end.code or 0)
    return 0
