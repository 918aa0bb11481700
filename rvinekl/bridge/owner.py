"""Whose turn it is in R, and on which thread.

The rule: R runs, and its objects are freed, only under rpy2's lock. The work goes to
one thread of ours, so that R never wanders between a pool's threads and the caller
stays awake for Ctrl-C. But a caller that has R already does the work itself, since our
thread could never get it: one that holds the lock, or that R itself has called.
"""

from __future__ import annotations

import os
import re
import signal
import sys
import threading
from concurrent.futures import Future, wait
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, Callable, Iterator, TypeVar

from ..errors import RError
from . import library

Result = TypeVar("Result")

_STACK_BYTES = 64 * 2**20  # a thread's default, 512 kB on macOS, is too little for R
_WATCH_SECONDS = 0.1  # a delay that no one notices
_UNWIND_SECONDS = 10  # R notices an interrupt only between its C routines
_PATIENCE_SECONDS = 20  # with a thread that holds the lock and stands still outside R

_starting = threading.Lock()
_thread: threading.Thread | None = None
_jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()


def run(
    work: Callable[[], Result],
    interrupt: Callable[[], object] = lambda: None,
    watch: Callable[[], object] = lambda: None,
) -> Result:
    """`work()`, when it is its turn.

    Ctrl-C calls `interrupt` if the work has begun. A caller that waits for our thread
    calls `watch` ten times a second.
    """
    library.check_fork()
    if library.is_with_caller() or not _is_serving():
        if library.is_hosted():
            library.clear_hosts_garbage()
        with _turn(lambda: True), _ctrl_c_as(interrupt):
            return work()
    future: Future[Result] = Future()
    try:
        _jobs.put((work, future))
        while not wait([future], _WATCH_SECONDS).done:
            watch()
    except BaseException:
        if not future.cancel():
            interrupt()
            wait([future], _UNWIND_SECONDS)
        raise
    return future.result()


def _is_serving() -> bool:
    """Starts our thread, unless the system has none to spare or Python is ending."""
    global _thread
    with _starting:
        if _thread is None:
            thread = threading.Thread(target=_serve, name="rvinekl-R", daemon=True)
            usual = threading.stack_size()
            try:
                threading.stack_size(_STACK_BYTES)
                thread.start()
            except (RuntimeError, ValueError):
                return False
            finally:
                threading.stack_size(usual)
            _thread = thread
    return not sys.is_finalizing()


def _serve() -> None:
    while True:
        _carry_out(*_jobs.get())


def _carry_out(work: Callable[[], Any], future: Future[Any]) -> None:
    try:
        with _turn(lambda: not future.cancelled()):
            if not future.set_running_or_notify_cancel():
                return
            result = work()
        future.set_result(result)
    except BaseException as error:
        if future.running() or future.set_running_or_notify_cancel():
            future.set_exception(error)


@contextmanager
def _turn(is_wanted: Callable[[], bool]) -> Iterator[None]:
    """Waits for as long as the lock's holder is running R, or is getting on."""
    lock, seen, idle = library.lock(), None, 0.0
    while not lock.acquire(timeout=_WATCH_SECONDS):
        place = _holders_place(lock)
        idle, seen = idle + _WATCH_SECONDS if place and place == seen else 0, place
        if idle > _PATIENCE_SECONDS or not is_wanted():
            raise RError(
                "another thread holds rpy2's lock, as local_context() does, and seems "
                "to be waiting; call rvinekl from that thread, or leave the block first"
            )
    try:
        yield
    finally:
        library.free_dropped()
        lock.release()


def _holders_place(lock: object) -> tuple[object, ...] | None:
    """Where in its code the thread that holds the lock stands; None if it is in R."""
    holder = re.search(r"owner=(\d+)", repr(lock))
    frame = sys._current_frames().get(int(holder[1])) if holder else None
    if frame is None:  # it has ended, or was left behind by a fork
        return ("nowhere",)
    is_in_r = frame.f_globals.get("__name__", "").startswith("rpy2.")
    return None if is_in_r else (frame.f_code, frame.f_lasti)


@contextmanager
def _ctrl_c_as(interrupt: Callable[[], object]) -> Iterator[None]:
    """Python's own handler would run within a callback of rpy2, which swallows the
    KeyboardInterrupt. So it waits until R has unwound."""
    handler, pressed = signal.getsignal(signal.SIGINT), list[Any]()
    if threading.current_thread() is not threading.main_thread() or not callable(
        handler
    ):
        yield
        return

    def noted(*details: object) -> None:
        pressed.append(details)
        interrupt()

    signal.signal(signal.SIGINT, noted)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])


def _forget() -> None:
    """A forked process inherits R, but no thread."""
    global _starting, _thread, _jobs
    _starting, _thread, _jobs = threading.Lock(), None, SimpleQueue()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
