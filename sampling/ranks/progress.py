"""Progress on standard error: a bar on a terminal, plain lines in a batch log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

LINE_SECONDS = 60.0


@contextlib.contextmanager
def reporter(shown: bool) -> Iterator[Callable[[int, int], None]]:
    if not shown:
        yield lambda done, total: None
    elif not sys.stderr.isatty():
        yield _Lines()
    else:
        from rich import progress
        from rich.console import Console

        columns = (
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
        )
        with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


class _Lines:
    """A line for each tenth of the work, at most one a second and at least one a minute."""

    def __init__(self) -> None:
        self._first: tuple[float, int] | None = None
        self._last = (0.0, 0)

    def __call__(self, done: int, total: int) -> None:
        now, tenth = time.monotonic(), 10 * done // total
        if self._first is None:
            self._first, self._last = (now, done), (now, tenth)
        quiet = now - self._last[0]
        if done == total or quiet > LINE_SECONDS or (tenth > self._last[1] and quiet > 1):
            self._last = now, tenth
            left = (total - done) * (now - self._first[0]) / max(done - self._first[1], 1)
            outlook = f", about {left:,.0f} s to go" if done < total else ""
            print(f"{done:,} of {total:,} samples{outlook}", file=sys.stderr, flush=True)
