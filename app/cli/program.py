"""The program around the commands: messages, errors and exit codes, on one rank or many."""

import contextlib
import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from ..api.progress import showing_progress
from ..common.errors import ChlordeckError, Interrupted
from ..common.messages import log
from ..common.options import FLAGS, spelt_as
from ..common.version import VERSION
from ..sampling.ranks import environment
from ..sampling.ranks.stop_signals import remember_warnings
from ..sampling.ranks.world import World
from . import (
    assess,
    calibrate,
    compare,
    design,
    doctor,
    examples,
    fit,
    reliability,
    report,
    reproduce,
    run,
    sensitivity,
    serve,
    solve,
    sweep,
)
from .terminal import printable

_WITHOUT_MPI = {"-h", "--help", "--version", "--install-completion", "--show-completion"}

app = typer.Typer(
    help="When the steel in a salted concrete deck starts to corrode, and how likely that is. "
    "Start with: chlordeck run thesis",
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
    compare.compare,
    design.design,
    sensitivity.sensitivity,
    reliability.reliability,
    fit.fit,
    assess.assess,
    calibrate.calibrate,
    reproduce.reproduce,
    serve.serve,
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


class _Handler(logging.Handler):
    """Prints the log, but no warning twice, as of a data file that a sweep reads for each case."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        if prefix and text in self._seen:
            return
        self._seen.add(text)
        # A progress bar stands in for sys.stderr while it shows, and keeps lines clear of itself.
        with contextlib.suppress(OSError):
            print(prefix + printable(text), file=sys.stderr, flush=True)


def _start() -> None:
    environment.is_command_line = True
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log.addHandler(_Handler())
    log.setLevel(logging.INFO)
    log.propagate = False
    # Matplotlib copes with a read-only home, but says so at length.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    remember_warnings()


def execute(interrupted: Callable[[], bool]) -> int:
    """Run the command line, and return its exit code. Raises KeyboardInterrupt after Ctrl-C."""
    launch = environment.launched()
    first = launch is None or launch.rank == 0
    _start()
    world = World()
    code = 0
    try:
        if sys.argv[1:] and not _WITHOUT_MPI & set(sys.argv):
            world = World.find()
        first = first and world.is_root
        with world.aborting(unless=ChlordeckError), _voice(first), spelt_as(FLAGS):
            try:
                app(prog_name="chlordeck")
            except SystemExit as end:
                code = int(end.code or 0)
            finally:
                if interrupted():  # Typer, or a library, has made something else of it
                    raise KeyboardInterrupt
    except ChlordeckError as error:
        code = error.exit_code
        if first:
            prefix = "" if isinstance(error, Interrupted) else "Error: "
            print(prefix + printable(str(error)), file=sys.stderr, flush=True)
        elif not world.comm:
            time.sleep(2)  # the first rank to exit may end the others, so let the speaker be first
    sys.stdout.flush()
    with world.aborting():
        world.on_root(lambda: None)
    return code


@contextlib.contextmanager
def _voice(first: bool) -> Iterator[None]:
    """Silence every rank but the first, since they would repeat it, usage errors included."""
    with contextlib.ExitStack() as stack:
        if first:
            stack.enter_context(showing_progress())
        else:
            log.setLevel(logging.CRITICAL)
            stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
            stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
        yield
