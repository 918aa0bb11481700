"""Calls of the package's R code, which is loaded at first use."""

from __future__ import annotations

import sys
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Callable, Iterator

from ..errors import RError, RWarning, SetupError, warn
from . import installation, library, owner
from .library import one_line

if TYPE_CHECKING:
    from rpy2.rinterface import Sexp as RObject
else:
    RObject = object  # to import rpy2 is to load R

_session: _Session | None = None


def call(
    function: str, *args: object, watch: Callable[[str], object] = lambda _: None
) -> Any:
    """Call a function of the package's R code; the result is a Python copy.

    While R works, `watch` is called now and then with all that it has printed.
    """
    return _Call(function, args, copy=True).result(watch)


def reference(function: str, *args: object) -> Any:
    """Like `call`, but the result stays an R object."""
    return _Call(function, args, copy=False).result(lambda _: None)


def is_r_object(value: object) -> bool:
    rinterface = sys.modules.get("rpy2.rinterface")
    return rinterface is not None and isinstance(value, rinterface.Sexp)


class _Call:
    def __init__(self, function: str, args: tuple[object, ...], copy: bool) -> None:
        self._request = function, args, copy
        self._printed: list[str] = []

    def result(self, watch: Callable[[str], object]) -> Any:
        value, error, said = owner.run(
            self._evaluate, _interrupt, lambda: watch("".join(self._printed))
        )
        for message in dict.fromkeys(said):
            warn(f"R: {one_line(message)}", RWarning)
        if error:
            raise RError(f"R: {one_line(error[0])}")
        return value

    def _evaluate(self) -> Any:
        global _session
        _session = _session or _Session()
        return _session.evaluate(*self._request, self._printed.append)


def _interrupt() -> None:
    if _session:
        _session.set_interrupt(1)


class _Session:
    """Its callers have their turn in R."""

    def __init__(self) -> None:
        library.start()
        from rpy2 import rinterface
        from rpy2.rinterface_lib import callbacks, openrlib

        from . import convert

        self._convert, self._callbacks, self._rlib = convert, callbacks, openrlib.rlib
        self._running = False
        # A child of base, so that nothing in the user's globals masks a name.
        base = rinterface.baseenv
        self._code = base["new.env"](parent=base)
        for path in sorted(installation.r_file("bridge").glob("*.R")):
            rinterface.evalr(path.read_text("utf-8"), envir=self._code)
        self._guard = self._code["muted" if library.is_hosted() else "guarded"]
        if not self._ask("has_package", "VineCopula")[0]:
            raise SetupError(installation.NO_VINECOPULA)
        (version,) = self._ask("versions")["VineCopula"]
        installation.checked_vinecopula(version)
        if not installation.is_tested(version):
            installation.check_routines(version, self._ask)

    def evaluate(
        self,
        function: str,
        args: tuple[object, ...],
        copy: bool,
        printed: Callable[[str], object],
    ) -> tuple[Any, tuple[str, ...], tuple[str, ...]]:
        """The value, R's error if any, and its warnings."""
        to_r, from_r = self._convert.to_r, self._convert.from_r
        with self._console(printed), self._interruptible():
            value, error, said = self._guard(to_r(function), to_r(list(args)))
            return from_r(value) if copy else value, from_r(error), from_r(said)

    def set_interrupt(self, value: int) -> None:
        """Any thread may set this flag, as R's own signal handler would."""
        flag = "UserBreak" if sys.platform == "win32" else "R_interrupts_pending"
        setattr(self._rlib, flag, value and self._running)

    def _ask(self, function: str, *args: object) -> Any:
        value, error, _ = self.evaluate(function, args, True, lambda _: None)
        if error:
            raise RError(f"R: {one_line(error[0])}")
        return value

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """An interrupt that R has not taken up must not hit its next call."""
        self._running = True
        try:
            yield
        finally:
            self._running = False
            self.set_interrupt(0)

    @contextmanager
    def _console(self, printed: Callable[[str], object]) -> Iterator[None]:
        console: Any = self._callbacks
        saved = console.consolewrite_print, console.consolewrite_warnerror
        console.consolewrite_print = printed
        console.consolewrite_warnerror = lambda _: None
        try:
            yield
        finally:
            console.consolewrite_print, console.consolewrite_warnerror = saved
