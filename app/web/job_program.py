"""The process of one job. It runs the very commands that the page shows."""

import contextlib
import io
import json
import logging
import os
import signal
import threading
from pathlib import Path

from ..api.progress import showing_progress
from ..cli.program import app
from ..common.errors import ChlordeckError, Interrupted
from ..common.messages import log
from ..common.options import FLAGS, spelt_as
from ..inputs.text import confined_to
from .workers import Channel, State


def _run(commands: list[list[str]]) -> State:
    """Run some commands in turn, and return what the page needs of their JSON."""
    found: State = {}
    for arguments in commands:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            app([*arguments, "--json"], prog_name="chlordeck", standalone_mode=False)
        result = json.loads(printed.getvalue())
        wanted = ("page", "scenarios", "profile_scenarios", "key", "specified")
        found |= {name: result[name] for name in wanted if result.get(name)}
    return found


def main() -> None:
    channel = Channel()
    request = next(channel.requests)

    def listen() -> None:
        next(channel.requests, None)  # the server closes the line to stop the job
        os.kill(os.getpid(), signal.SIGTERM)

    def report(text: str, share: float | None) -> None:
        channel.report(request, progress=text, share=share)

    threading.Thread(target=listen, daemon=True).start()
    log.setLevel(logging.ERROR)  # the job's page has the warnings
    os.chdir(request["folder"])
    try:
        with confined_to(Path()), spelt_as(FLAGS), showing_progress(report):
            outcome = _run(request["commands"])
    except Interrupted:
        outcome = {"is_stopped": True}
    except ChlordeckError as error:
        outcome = {"error": str(error), "questions": [list(each) for each in error.options]}
    except Exception as error:
        if not hasattr(error, "format_message"):  # as Typer's errors of usage have
            raise
        outcome = {"error": error.format_message()}
    channel.report(request, is_done=True, **outcome)


if __name__ == "__main__":
    main()
