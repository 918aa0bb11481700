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

_loading = threading.RLock()
_openrlib: Any = None
_free: Callable[[], None]
_entry: object = None  # the outermost frame of the last call from a host


def lock() -> Any:
    """rpy2's own, so that it keeps the user's threads out too."""
    return _loaded().rlock


def is_hosted() -> bool:
    """Whether R has started Python, as it does for reticulate."""
    session = os.environ.get("R_SESSION_INITIALIZED", "").split(":")
    return f"PID={os.getpid()}" in session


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
            atexit.register(shutil.rmtree, scratch, ignore_errors=True)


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
        if lock.acquire(blocking=False):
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
