"""One job at a time for an output file."""

import contextlib
import errno
import fcntl
import glob
import os
from collections.abc import Iterator
from pathlib import Path

from ...common.errors import InputError
from .destinations import writing
from .target import draft_name


@contextlib.contextmanager
def claim(path: Path) -> Iterator[None]:
    """Hold `path` against other jobs. The system drops the lock if this process dies.

    Some cluster file systems have no locks. The file is safe there too: jobs that share it write
    the same bytes to the same places, and one that replaces it leaves the other its own copy.
    """
    lock = path.with_name(f".{path.name}.lock")
    drafts = draft_name(Path(glob.escape(path.name)), "?" * 32)
    while True:
        with writing(path):
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                os.close(descriptor)
                raise InputError(
                    f"Another job is writing {path}. Wait for it, or choose another output."
                ) from None
            break
        # The last holder may have removed the lock file between our opening and locking it.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                for stale in path.parent.glob(drafts.name):
                    stale.unlink(missing_ok=True)
                break
        os.close(descriptor)
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)
        os.close(descriptor)
