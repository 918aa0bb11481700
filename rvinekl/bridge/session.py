"""The embedded R: started at first use, entered by one thread at a time."""

from __future__ import annotations

import atexit
import locale
import os
import shutil
import signal
import sys
import threading
import warnings
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Iterator

from ..errors import RError, RWarning, SetupError, warn
from . import installation

if TYPE_CHECKING:
    from rpy2.rinterface import Sexp as RObject
else:
    RObject = object  # to import rpy2 is to load R

# Neither the working directory's .Rprofile nor its .RData is ours to run.
_R_OPTIONS: Any = ("rvinekl", "--quiet", "--no-save", "--no-restore", "--no-init-file")

_starting = threading.Lock()
_session: _Session | None = None


def call(function: str, *args: Any) -> Any:
    """Call a function of the package's R code; the result is a Python copy."""
    return _started().call(function, args, copy=True)


def reference(function: str, *args: Any) -> Any:
    """Like `call`, but the result stays an R object."""
    return _started().call(function, args, copy=False)


def lock() -> Any:
    """Held to drop a `reference` while other threads may be in R."""
    return _started()._lock


def is_r_object(value: Any) -> bool:
    rinterface = sys.modules.get("rpy2.rinterface")
    return rinterface is not None and isinstance(value, rinterface.Sexp)


def _started() -> _Session:
    global _session
    with _starting:
        if _session is None:
            _session = _Session()
        return _session


class _Session:
    def __init__(self) -> None:
        _start_r()
        from rpy2 import rinterface
        from rpy2.rinterface_lib import callbacks, openrlib

        from . import convert

        self._convert, self._callbacks, self._rlib = convert, callbacks, openrlib.rlib
        # rpy2's own lock, so that a user's threads that hold it are kept out too.
        self._lock = openrlib.rlock
        with self._lock, self._interruptible():
            # A child of base, so that nothing in the user's globals masks a name.
            base = rinterface.baseenv
            self._code = base["new.env"](parent=base)
            for path in sorted(installation.r_file("bridge").glob("*.R")):
                rinterface.evalr(path.read_text("utf-8"), envir=self._code)
        if not self.call("has_package", ("VineCopula",), copy=True)[0]:
            raise SetupError(installation.NO_VINECOPULA)
        (version,) = self.call("versions", (), copy=True)["VineCopula"]
        installation.checked_vinecopula(version)

    def call(self, function: str, args: tuple[Any, ...], copy: bool) -> Any:
        with self._lock, self._interruptible(), self._silent():
            value, error, said = self._evaluate(function, args, copy)
        for message in dict.fromkeys(said):
            warn(f"R: {_one_line(message)}", RWarning)
        if error:
            raise RError(f"R: {_one_line(error[0])}")
        return value

    def _evaluate(self, function: str, args: tuple[Any, ...], copy: bool) -> Any:
        # Its own frame, so that every R temporary is freed under the lock.
        to_r, from_r = self._convert.to_r, self._convert.from_r
        value, error, said = self._code["guarded"](to_r(function), to_r(list(args)))
        return from_r(value) if copy else value, from_r(error), from_r(said)

    @contextmanager
    def _silent(self) -> Iterator[None]:
        console: Any = self._callbacks
        saved = console.consolewrite_print, console.consolewrite_warnerror
        console.consolewrite_print = console.consolewrite_warnerror = lambda _: None
        try:
            yield
        finally:
            console.consolewrite_print, console.consolewrite_warnerror = saved

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """Turn Ctrl-C into an R interrupt, and raise it once R has unwound.

        Python's own handler would run inside one of rpy2's callbacks, where the
        KeyboardInterrupt is swallowed.
        """
        previous = signal.getsignal(signal.SIGINT)
        if not _on_main_thread() or not callable(previous):
            yield
            return
        pressed = []

        def interrupt_r(*details: Any) -> None:
            pressed.append(details)
            self._set_interrupt(1)

        signal.signal(signal.SIGINT, interrupt_r)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
            if pressed:
                self._set_interrupt(0)
                if previous is not signal.default_int_handler:
                    previous(*pressed[0])
                raise KeyboardInterrupt from None

    def _set_interrupt(self, value: int) -> None:
        flag = "UserBreak" if sys.platform == "win32" else "R_interrupts_pending"
        setattr(self._rlib, flag, value)


def _start_r() -> None:
    """Start R, unless the user has, and undo what that does to the process."""
    home = installation.r_home()
    installation.checked_rpy2(home)
    handler, language = signal.getsignal(signal.SIGINT), locale.setlocale(locale.LC_ALL)
    try:
        with _without_profile(), warnings.catch_warnings():
            # rpy2 remarks on R's environment variables and on worker threads.
            warnings.simplefilter("ignore")
            from rpy2 import rinterface
            from rpy2.rinterface_lib import embedded

            if not embedded.isinitialized():
                embedded.set_initoptions(_R_OPTIONS)
                rinterface.initr()
                scratch = rinterface.baseenv["tempdir"]()[0]
                atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    except Exception as error:
        raise SetupError(
            f"rpy2 cannot load R {installation.r_version(home)} "
            f"({_one_line(str(error))}); {installation.rpy2_fix(home)}"
        ) from error
    finally:
        locale.setlocale(locale.LC_ALL, language)
        if _on_main_thread() and handler is not None:
            signal.signal(signal.SIGINT, handler)


@contextmanager
def _without_profile() -> Iterator[None]:
    """rpy2 asks Rscript about R as it loads, and that would run .Rprofile too."""
    saved = os.environ.get("R_PROFILE_USER")
    os.environ["R_PROFILE_USER"] = os.devnull
    try:
        yield
    finally:
        del os.environ["R_PROFILE_USER"]
        if saved is not None:
            os.environ["R_PROFILE_USER"] = saved


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _one_line(message: str) -> str:
    return " ".join(message.split())
