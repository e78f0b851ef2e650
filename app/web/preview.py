"""The process that follows one tab's form: a first result at once, then more and more samples.

Each round extends one result file, so its numbers are those of `run` with as many samples.
"""

import logging
import os
import queue
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..analysis.documents import document_of
from ..analysis.documents.blocks import Block, Listing, Paragraph
from ..analysis.documents.run_details import drawings
from ..analysis.media.page import for_browser
from ..api.run import run
from ..common.errors import ChlordeckError, Interrupted
from ..common.messages import log
from ..common.options import FLAGS, Option, spelt_as
from ..inputs.scenario import documents
from ..inputs.scenario.scenario import Scenario
from ..sampling import workload
from .checking import load
from .jobs import MAX_SAMPLES, commands_for
from .projects import SCENARIO
from .workers import Channel, State

#: The first round has at most this many samples, and no more than take about this many seconds.
FIRST_SAMPLES, FIRST_SECONDS = 1000, 1.5
GROWTH = 3
#: No further round begins after this many seconds.
LONGEST = 30.0
#: A younger request is finished before the next is taken, or a moving slider would show nothing.
PATIENCE = 1.5


def _rounds(scenario: Scenario) -> Iterator[int]:
    began = time.monotonic()
    most = min(scenario.analysis.samples, MAX_SAMPLES)
    (each,) = workload.estimate([scenario]).seconds
    count = min(max(int(FIRST_SECONDS / max(each, 1e-9)), 4), FIRST_SAMPLES, most)
    yield count
    while count < most and time.monotonic() - began < LONGEST:
        yield (count := min(GROWTH * count, most) if 2 * GROWTH * count < 1.5 * most else most)


def _shown(request: State, is_outdated: Callable[[], bool]) -> Iterator[State]:
    """The parts of the page, as they become known."""
    scenario = load(documents.of_text(request["text"]), Path(request["folder"]))
    units = scenario.analysis.units
    if "run" not in commands_for(scenario):
        text = "This is an existing structure. Its results take longer, so ask for them above."
        drawn = drawings(next(iter(scenario.zones.values()), scenario))
        yield {
            "result": for_browser([Paragraph(text)], units),
            "drawing": for_browser(drawn, units),
        }
        return
    with tempfile.TemporaryDirectory() as scratch:
        for number, count in enumerate(_rounds(scenario)):
            result = run(scenario, Path(scratch, "a.h5"), samples=count, resume=True, ranks=1)
            document = document_of(result)
            samples = Option("samples", count).as_flag()
            blocks: list[Block] = [*filter(None, [document.picture]), *document.answer()]
            blocks += [Paragraph(f"{document.scope} {document.limits}")]
            blocks += [Listing(f"chlordeck run {SCENARIO} {samples}")]
            yield {"result": for_browser(blocks, units), "samples": count}
            if number == 0:
                yield {"drawing": for_browser(drawings(scenario), units)}
            if is_outdated():
                return


def main() -> None:
    channel = Channel()
    waiting = queue.SimpleQueue[State]()
    #: From when the work in hand may be given up for a newer request.
    patient_until = [0.0]

    def listen() -> None:
        for request in channel.requests:
            waiting.put(request)
        os.killpg(0, signal.SIGKILL)  # a preview has nothing to save

    def interrupt() -> None:
        while True:
            time.sleep(0.05)
            if not waiting.empty() and time.monotonic() > patient_until[0]:
                os.kill(os.getpid(), signal.SIGTERM)  # which ends a run, and nothing else

    signal.signal(signal.SIGTERM, lambda *_: None)
    log.setLevel(logging.ERROR)  # the form and the document show the warnings
    for target in (listen, interrupt):
        threading.Thread(target=target, daemon=True).start()
    while request := waiting.get():
        if not waiting.empty():
            continue
        patient_until[0] = time.monotonic() + PATIENCE
        try:
            with spelt_as(FLAGS):
                for parts in _shown(request, lambda: not waiting.empty()):
                    channel.report(request, **parts)
                    patient_until[0] = 0.0
        except Interrupted:
            continue
        except ChlordeckError as error:
            channel.report(request, error=str(error))
        channel.report(request, is_done=True)


if __name__ == "__main__":
    main()
