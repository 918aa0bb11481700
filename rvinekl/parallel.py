"""Runs independent tasks in order or through joblib, with a progress bar."""

from __future__ import annotations

import multiprocessing
import signal
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import chain
from numbers import Integral
from typing import Any, Callable, Iterable, Iterator, TypeVar

import joblib
from tqdm import tqdm

from . import arguments
from .errors import InputError, WorkerError

Result = TypeVar("Result")
Tick = Callable[[], Any]

_BAR_DELAY = 1.0  # seconds, so that quick work shows no bar
_COUNTED = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt}, {remaining} left"


class AllCoresWhenLong(int):
    """An `n_jobs` of -1 that first works alone for a while, so that short work does
    not wait for workers to start."""

    patience = 2.0  # seconds, counted down over all the work that it is passed to

    def __new__(cls, _: int = -1) -> AllCoresWhenLong:
        return super().__new__(cls, -1)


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
    def workers(self) -> int:
        """How many would take the next tasks."""
        n = self.n_jobs
        alone = n == 1 or (isinstance(n, AllCoresWhenLong) and n.patience > 0)
        return 1 if alone else int(joblib.effective_n_jobs(n))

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
            desc=label,
            total=total,
            delay=_BAR_DELAY,
            leave=False,
            unit=" steps",
            smoothing=0,
            bar_format=_COUNTED if total else None,
        ) as bar:
            yield bar.update

    def map(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        tick: Tick = lambda: None,
    ) -> list[Result]:
        """`function(*task)` for each task. Tasks are drawn lazily."""
        results, pending = list[Result](), iter(tasks)
        while (task := next(pending, None)) is not None:
            if self.workers > 1:
                return results + self._spread(function, chain([task], pending), tick)
            start = time.perf_counter()
            results.append(function(*task))
            if isinstance(self.n_jobs, AllCoresWhenLong):
                self.n_jobs.patience -= time.perf_counter() - start
            tick()
        return results

    def _spread(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        tick: Tick,
    ) -> list[Result]:
        ahead = 2 * self.workers

        def jobs() -> Iterator[Any]:
            # Past the first ones, joblib draws a task when one ends, in every version
            # and back end, so drawing is a fair measure of progress.
            for count, task in enumerate(tasks):
                if count >= ahead:
                    tick()
                yield joblib.delayed(_in_worker)(function, task)

        try:
            n_jobs = self.n_jobs and int(self.n_jobs)
            results = list(joblib.Parallel(n_jobs, max_nbytes=None)(jobs()))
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
        for _ in results[:ahead]:
            tick()
        return results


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
