"""Runs independent tasks in order or through joblib, with a progress bar."""

from __future__ import annotations

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Integral
from typing import Any, Callable, Iterable, Iterator, TypeVar

import joblib
from tqdm import tqdm

from . import arguments
from .errors import InputError, WorkerError

Result = TypeVar("Result")
Tick = Callable[[], Any]

_BAR_DELAY = 1.0  # seconds, so that quick work shows no bar


@dataclass(frozen=True)
class Runner:
    """Where work runs (`n_jobs`, as in joblib) and whether it shows a bar.

    Callers cut their work into tasks without looking at `n_jobs`, and results
    come back in task order, so no sum depends on the number of workers.
    """

    n_jobs: int | None = 1
    progress: bool = False

    def __post_init__(self) -> None:
        arguments.flag("progress", self.progress)
        n: Any = self.n_jobs
        if n is not None and (not isinstance(n, Integral) or n == 0):
            raise InputError(
                "n_jobs must be a number of workers, or -1 for one per core, "
                f"got {arguments.shown(n)}"
            )

    @property
    def keywords(self) -> dict[str, Any]:
        """For passing on to a public function."""
        return {"n_jobs": self.n_jobs, "progress": self.progress}

    @property
    def is_parallel(self) -> bool:
        return self.n_jobs != 1 and joblib.effective_n_jobs(self.n_jobs) != 1

    @property
    def shows_bar(self) -> bool:
        return self.progress and (_in_notebook() or _in_terminal())

    @contextmanager
    def bar(self, label: str, total: int | None = None) -> Iterator[Tick]:
        """Yields the function to call after each unit of work."""
        if not self.shows_bar:
            yield lambda: None
            return
        with _bar_class()(
            desc=label, total=total, delay=_BAR_DELAY, leave=False, unit=" steps"
        ) as bar:
            yield bar.update

    def map(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        tick: Tick = lambda: None,
    ) -> list[Result]:
        """`function(*task)` for each task. Tasks are drawn lazily."""

        def ticking() -> Iterator[tuple[Any, ...]]:
            # joblib draws the next task when one ends, in every version and
            # back end, so drawing is a fair measure of progress.
            for task in tasks:
                yield task
                tick()

        if not self.is_parallel:
            return [function(*task) for task in ticking()]
        jobs = (joblib.delayed(_in_worker)(function, task) for task in ticking())
        try:
            return list(joblib.Parallel(self.n_jobs, max_nbytes=None)(jobs))
        except Exception as error:
            # Dask is optional, so its error is known by name.
            if (
                isinstance(error, BrokenExecutor)
                or type(error).__name__ == "KilledWorker"
            ):
                raise WorkerError(
                    "a worker was killed, perhaps for lack of memory, so there is "
                    "no result; run again, with fewer jobs if it recurs"
                ) from error
            raise


def _in_worker(function: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    # A terminal sends Ctrl-C to every process; only the parent should answer it.
    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread and multiprocessing.current_process().name.startswith("Loky"):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return function(*task)


def _in_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _bar_class() -> Any:
    if _in_notebook() and find_spec("ipywidgets"):
        from tqdm.auto import tqdm as widget

        return widget
    return tqdm
