"""Runs independent tasks in order or through joblib, with a progress bar."""

from __future__ import annotations

import time
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from itertools import chain, islice
from numbers import Integral
from typing import Any, Callable, ContextManager, Iterable, Iterator, TypeVar

import joblib

from ..errors import Held, InputError, WorkerError, holding_warnings, raise_warnings
from . import arguments
from .progress import Tick, counter, job
from .workers import Local

Result = TypeVar("Result")

_WORTH_WORKERS = 10  # seconds; shorter work saves less than their start costs


@dataclass(eq=False)
class AllCoresWhenLong:
    """The `n_jobs` of a command. It works alone at first, so that short work does not
    wait for workers to start, and then takes all cores. One such object is handed to
    all calls of the command, and each takes its time off `seconds_alone`."""

    seconds_alone: float = field(default=2.0, repr=False)


@dataclass(frozen=True)
class Runner:
    """Where work runs (`n_jobs`, as in joblib) and whether it shows a bar.

    Callers cut their work into tasks without looking at `n_jobs`, and results
    come back in task order, so no sum depends on the number of workers.
    """

    n_jobs: int | AllCoresWhenLong | None = 1
    progress: bool = False

    def __post_init__(self) -> None:
        arguments.flag("progress", self.progress)
        n: Any = self._joblib_jobs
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
    def _joblib_jobs(self) -> int | None:
        return -1 if isinstance(self.n_jobs, AllCoresWhenLong) else self.n_jobs

    @property
    def _is_alone_for_now(self) -> bool:
        n = self.n_jobs
        return isinstance(n, AllCoresWhenLong) and n.seconds_alone > 0

    @property
    def workers(self) -> int:
        """How many would take the next tasks."""
        return 1 if self.n_jobs == 1 or self._is_alone_for_now else self.most_workers

    @property
    def most_workers(self) -> int:
        """How many long work would get."""
        n = self._joblib_jobs
        return int(joblib.effective_n_jobs(n and int(n)))

    def stays_alone(self, seconds: float) -> bool:
        """Whether work of about this length would be done without workers."""
        if self._is_alone_for_now:
            return seconds < _WORTH_WORKERS or joblib.cpu_count() == 1
        return self.workers == 1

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
        tasks: Iterable[tuple[object, ...]],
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
                self.n_jobs.seconds_alone -= time.perf_counter() - start
            tick()
        return results

    def _spread(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[object, ...]],
        tick: Tick,
    ) -> list[Result]:
        n = self._joblib_jobs
        settings: dict[str, Any] = {"n_jobs": n and int(n)}
        if Local.is_active():
            first = list(islice(tasks := iter(tasks), self.workers))
            count, tasks = Local.count(self.workers, len(first)), chain(first, tasks)
            if count == 1:
                return Runner().map(function, tasks, tick)
            settings = {"n_jobs": count, "backend": Local()}
        ahead = 2 * self.workers

        def jobs() -> Iterator[Any]:
            # Past the first ones, joblib draws a task when one ends, in every version
            # and back end, so drawing is a fair measure of progress.
            for count, task in enumerate(tasks):
                if count >= ahead:
                    tick()
                yield joblib.delayed(_in_worker)(function, task)

        try:
            results = list(joblib.Parallel(max_nbytes=None, **settings)(jobs()))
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
        raise_warnings(warning for _, held in results for warning in held)
        return [result for result, _ in results]


def _in_worker(
    function: Callable[..., Result], task: tuple[object, ...]
) -> tuple[Result, list[Held]]:
    with holding_warnings() as held:
        return function(*task), held
