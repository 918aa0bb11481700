"""Progress bars: for one loop, or one for a whole job and all the loops within it."""

from __future__ import annotations

import sys
from contextlib import closing, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import Any, Callable, Iterator, Mapping, NamedTuple

from tqdm import tqdm

Tick = Callable[[], object]

_DELAY = 1.0  # seconds, so that quick work shows no bar
_COUNTED = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt}, {remaining} left"
_WHOLE = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
_GUESS = 8  # the steps after which a loop of unknown length counts as half done


class _Span(NamedTuple):
    """The stretch of a job's bar that the work at hand may fill."""

    bar: _Bar
    start: float
    width: float

    def reach(self, share: float) -> None:
        self.bar.update(max(self.start + share * self.width - self.bar.n, 0))


_span: ContextVar[_Span | None] = ContextVar("span", default=None)


@contextmanager
def job(wanted: bool, shares: Mapping[str, float]) -> Iterator[Callable[[str], None]]:
    """Within another job, it divides that job's stage."""
    outer = _span.get()
    if outer is None and not _shows(wanted):
        yield lambda stage: None
        return
    with nullcontext(outer.bar) if outer else closing(_Bar("", 1, _WHOLE)) as bar:
        whole, names = outer or _Span(bar, 0, 1), list(shares)
        unit = whole.width / sum(shares.values())

        def begin(stage: str) -> None:
            before = sum(shares[name] for name in names[: names.index(stage)])
            _span.set(
                span := _Span(bar, whole.start + unit * before, unit * shares[stage])
            )
            bar.label = stage
            span.reach(0)

        token = _span.set(whole)
        try:
            yield begin
        finally:
            _span.reset(token)


@contextmanager
def counter(wanted: bool, label: str, total: int | None) -> Iterator[Tick]:
    if outer := _span.get():
        span, done = outer, 0

        def tick() -> None:
            nonlocal done
            done += 1
            span.reach(min(done / (total or done + _GUESS), 1))

        # A loop within this one has no stretch of its own to fill.
        token = _span.set(span._replace(width=0))
        try:
            yield tick
        finally:
            _span.reset(token)
    elif _shows(wanted):
        with closing(_Bar(label, total, _COUNTED if total else None)) as bar:
            yield bar.update
    else:
        yield lambda: None


def _shows(wanted: bool) -> bool:
    return wanted and (_in_notebook() or sys.stderr is not None and sys.stderr.isatty())


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _Bar:
    """A bar must never fail the work: a widget that breaks gives way to text, and text
    that breaks to nothing."""

    def __init__(self, label: str, total: int | None, layout: str | None) -> None:
        self.n, self.label = 0.0, label
        self._settings = dict(
            total=total,
            bar_format=layout,
            unit=" steps",
            smoothing=0,
            leave=False,
            miniters=0,
        )
        self._kinds = [*[_widget] * _in_notebook(), _Text]
        self._shown: Any = None
        self.update(0)

    def update(self, step: float = 1) -> None:
        self.n += step
        while self._kinds:
            try:
                if self._shown is None:
                    kind: Any = self._kinds[0]
                    self._shown = kind(desc=self.label, delay=_DELAY, **self._settings)
                self._shown.desc = self.label
                self._shown.update(self.n - self._shown.n)
                return
            except Exception:
                self.close()
                self._shown, self._kinds = None, self._kinds[1:]

    def close(self) -> None:
        with suppress(Exception):
            self._shown.close()


class _Text(tqdm):
    def close(self) -> None:
        """Python also closes a bar that broke while it was being made."""
        with suppress(AttributeError):
            super().close()

    def refresh(self, *_: object, **__: object) -> None:
        """tqdm's own keeps its lock if drawing fails, and Python then cannot exit."""
        with self.get_lock():
            super().refresh(nolock=True)


def _widget(**settings: Any) -> Any:
    import ipywidgets
    from tqdm.notebook import tqdm as widget

    # Version 6 fails here, and would later leave a dead widget on the page.
    ipywidgets.FloatProgress().style
    return type("Widget", (_Text, widget), {})(**settings)
