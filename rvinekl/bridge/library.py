"""Loads rpy2 and starts R, or joins the R that the user has running."""

from __future__ import annotations

import atexit
import ctypes
import locale
import os
import shutil
import signal
import sys
import threading
import warnings
from collections import deque
from contextlib import contextmanager
from typing import Any, Callable, Iterator

from ..errors import SetupError
from . import installation

# Neither the working directory's .Rprofile nor its .RData is ours to run.
_R_OPTIONS: Any = ("rvinekl", "--quiet", "--no-save", "--no-restore", "--no-init-file")
_HOST = "R_SESSION_INITIALIZED"  # where a host records its process id for rpy2

_loading = threading.RLock()
_is_torn_by_fork = False
_openrlib: Any = None
_free: Callable[[], None]
_entry: object = None  # the outermost frame of the last call from a host


def lock() -> Any:
    """rpy2's own, so that it keeps the user's threads out too."""
    return _loaded().rlock


def is_hosted() -> bool:
    """Whether R has started Python, as it does for reticulate.

    A child of `parallel::mclapply` has another process id than the one on record, just
    as a spawned worker has. But only the child has reticulate's built-in module.
    """
    session = os.environ.get(_HOST, "").split(":")
    return f"PID={os.getpid()}" in session or "rpycall" in sys.builtin_module_names


def check_fork() -> None:
    if _is_torn_by_fork:
        raise SetupError(
            "this process was forked while another thread was using R, so its copy of "
            "R is stuck in the middle of that call; start processes with "
            "multiprocessing.get_context('spawn'), use n_jobs, or fork while no "
            "thread is in R"
        )


def is_with_caller() -> bool:
    """Whether no thread but the calling one could run R now."""
    if lock()._is_owned():
        return True
    if is_hosted() and threading.current_thread() is not threading.main_thread():
        raise SetupError(
            "R is the host of this Python, and runs on its main thread alone; call "
            "rvinekl from there, and use n_jobs in place of threads"
        )
    return is_hosted()


def clear_hosts_garbage() -> None:
    """R may free a Python object of reticulate's at any moment, which aborts Python if
    rpy2 has let go of the GIL. So each time that R has entered Python anew, we first
    have it collect them while we hold the GIL."""
    global _entry
    frame = sys._getframe()
    while frame.f_back:
        frame = frame.f_back
    if frame is not _entry:
        _entry = frame
        ctypes.PyDLL("R" if sys.platform == "win32" else None).R_gc()


def start() -> None:
    """Starts R, unless the user has. The caller holds the lock."""
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    if not embedded.isinitialized():
        is_ours = not is_hosted()
        with _undisturbed():
            embedded.set_initoptions(_R_OPTIONS)
            rinterface.initr()
        if is_ours:
            scratch = rinterface.baseenv["tempdir"]()[0]
            atexit.register(_remove_scratch, scratch, os.getpid())


def _remove_scratch(folder: str, process: int) -> None:
    if os.getpid() == process:  # a forked child shares it with its parent
        shutil.rmtree(folder, ignore_errors=True)


def free_dropped() -> None:
    """Those objects that had to wait. The caller holds the lock."""
    _free()


def one_line(message: str) -> str:
    return " ".join(message.split())


def _loaded() -> Any:
    global _openrlib, _free
    if _openrlib is None:
        with _loading:
            if _openrlib is None:
                installation.check_rpy2(installation.r_home(), bears_mixture=True)
                with _undisturbed():
                    from rpy2 import rinterface  # noqa: F401
                    from rpy2.rinterface_lib import _rinterface_capi, openrlib
                _free = _free_under_lock(_rinterface_capi, openrlib.rlock)
                _openrlib = openrlib
    return _openrlib


def _free_under_lock(capi: Any, lock: Any) -> Callable[[], None]:
    """rpy2 frees an R object on whichever thread drops it, and takes no lock. That
    damages R's heap if R is running meanwhile, so the object then waits its turn."""
    release, dropped = capi._release, deque[Any]()  # globals vanish as Python ends

    def in_turn(*objects: Any) -> None:
        dropped.extend(objects)
        if not _is_torn_by_fork and lock.acquire(blocking=False):
            try:
                while dropped:
                    release(dropped.popleft())
            finally:
                lock.release()

    capi._release = in_turn
    return in_turn


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Points rpy2 to our R, and undoes what loading or starting it does to Python."""
    home, language = installation.r_home(), locale.setlocale(locale.LC_ALL)
    handler, profile = signal.getsignal(signal.SIGINT), os.environ.get("R_PROFILE_USER")
    os.environ["R_HOME"] = str(home)
    if is_hosted():  # else rpy2 would start R a second time in a forked child
        os.environ[_HOST] = f'PID={os.getpid()}:NAME="reticulate"'
    os.environ["R_PROFILE_USER"] = os.devnull  # rpy2 asks Rscript about R
    try:
        with warnings.catch_warnings():
            # rpy2 remarks on R's environment variables and on worker threads.
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise SetupError(
            f"rpy2 cannot load R {installation.r_version(home)} "
            f"({one_line(str(error))}); {installation.rpy2_fix(home)}"
        ) from error
    finally:
        del os.environ["R_PROFILE_USER"]
        if profile is not None:
            os.environ["R_PROFILE_USER"] = profile
        locale.setlocale(locale.LC_ALL, language)
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and handler is not None:
            signal.signal(signal.SIGINT, handler)


def _note_fork() -> None:
    """Runs in the child, before a new thread can get the id of one that was left
    behind, and with it that thread's locks."""
    global _is_torn_by_fork
    openrlib = sys.modules.get("rpy2.rinterface_lib.openrlib")
    for needed in (_loading, getattr(openrlib, "rlock", _loading)):
        if needed.acquire(blocking=False):
            needed.release()
        else:
            _is_torn_by_fork = True
    if _is_torn_by_fork:  # to end R, rpy2 would wait for its lock for ever
        embedded = sys.modules.get("rpy2.rinterface_lib.embedded")
        if end_r := getattr(embedded, "endr", None):
            atexit.unregister(end_r)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
