"""Runs independent tasks in order or through joblib, with a progress bar."""

from __future__ import annotations

import multiprocessing
import signal
import threading
import time
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from itertools import chain
from numbers import Integral
from typing import Any, Callable, ContextManager, Iterable, Iterator, TypeVar

import joblib

from . import arguments
from .errors import InputError, WorkerError
from .progress import Tick, counter, job

Result = TypeVar("Result")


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

    def bar(self, label: str, total: int | None = None) -> ContextManager[Tick]:
        """Yields the function to call after each unit of work."""
        return counter(self.progress, label, total)

    def job(self, **shares: float) -> ContextManager[Callable[[str], None]]:
        """One bar for several stages, each with about this share of the time. Yields
        the function that begins a stage."""
        return job(self.progress, shares)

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
