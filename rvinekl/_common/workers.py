"""The worker processes on this machine: how many, and how they live and end."""

from __future__ import annotations

import atexit
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from joblib.parallel import LokyBackend, get_active_backend

_BYTES_EACH = 400 * 10**6  # Python, R and a task
_MOST_ON_WINDOWS = 61  # the limit of Python's own process pool there
_WATCH_SECONDS = 0.2  # a delay that no one notices


class Local(LokyBackend):
    """joblib's own back end, with one thread a worker."""

    started = 0  # they are kept, since each takes a second or two to start

    def __init__(self) -> None:
        super().__init__(nesting_level=0, inner_max_num_threads=1)

    def configure(self, *arguments: object, **settings: Any) -> int:
        settings.update(initializer=_start, initargs=(os.getpid(), _folder().name))
        return int(super().configure(*arguments, **settings))

    @staticmethod
    def is_active() -> bool:
        """Not if the user has chosen another back end."""
        return isinstance(get_active_backend()[0], LokyBackend)

    @classmethod
    def count(cls, wanted: int, tasks: int) -> int:
        """None is started that the tasks and the memory have no room for."""
        if tasks > 1:
            cls.started = min(wanted, max(tasks, cls.started), _affordable())
        return cls.started if tasks > 1 else 1


@cache
def _affordable() -> int:
    limits = [_MOST_ON_WINDOWS * _BYTES_EACH] * (sys.platform == "win32")
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name, pattern, unit in (
        ("/proc/meminfo", r"MemAvailable: *(\d+)", 1024),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ):
        with suppress(OSError, IndexError):
            limits.append(int(re.findall(pattern, Path(name).read_text())[0]) * unit)
    return max(min(limits, default=sys.maxsize) // _BYTES_EACH, 1)


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """For the workers' temporary files. A worker that is killed, as all are after an
    error, cannot remove R's."""
    folder = tempfile.TemporaryDirectory(prefix="rvinekl-", ignore_cleanup_errors=True)
    atexit.register(folder.cleanup)
    return folder


def _start(parent: int, folder: str) -> None:
    os.environ["TMPDIR"] = folder
    # A terminal sends Ctrl-C to every process; only the parent should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # where a process keeps its dead parent's number
        threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()


def _end_with(parent: int, folder: str) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
