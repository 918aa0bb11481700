"""Pickles of vines and results that outlive a release.

A pickle names one function, `rvinekl.pickles.restore`. Its argument holds built-in
types alone. A vine is its JSON file. A result is its class's name, the version of
the format, its public attributes, and the details that its methods need, such as the
rows behind a picture. `_SCHEMA` has the word under which each detail is stored. No
other class is named, and arrays and frames are lists. So classes may move, rename a
private field or gain one with a default, and numpy and pandas may change.
"""

from __future__ import annotations

import copyreg
import dataclasses
import json
import sys
from types import ModuleType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from ._common.messages import Message, Option, Spelling
from ._common.parallel import Runner
from .changes import Changes, DistanceMatrix, SampleComparison
from .changes.course import Course
from .choice import BootstrapResult, Choice, Truncation
from .choice.extremes import Extremes
from .crosscheck import Crosscheck
from .distances import Distance
from .errors import InputError
from .files import native
from .fitting.data import Sample
from .fitting.edges import EdgeRows
from .fitting.latent.spans import Spans
from .goodness import FitCheck
from .report.origin import Origin
from .simplifying import SimplifyingTest
from .simplifying.curve import Curve
from .simplifying.evidence import Evidence
from .uncertainty import IntervalEstimate, Refits
from .uncertainty.resampling import Table
from .vine import FitRecord, Probability, Vine, from_columns
from .vine.columns import Column, Edge
from .vine.families import PairCopula, Term, Variation

VERSION = 2  # version 1 had no number, and named the internal classes below

# A class that is renamed keeps its word.
_PUBLIC: dict[str, type] = {
    cls.__name__: cls
    for cls in (
        BootstrapResult,
        Changes,
        Choice,
        Crosscheck,
        Curve,
        Distance,
        DistanceMatrix,
        FitCheck,
        IntervalEstimate,
        Probability,
        Refits,
        SampleComparison,
        SimplifyingTest,
        Truncation,
        Vine,
    )
}
_WORDS = {cls: word for word, cls in _PUBLIC.items()}


def _as_named(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _private(*words: str) -> dict[str, str]:
    return {word: f"_{word}" for word in words}


# For each class, the field that each stored word stands for. The words never change, so
# a field that is renamed gets its new name here, as in {"u": "values"}. Of a result,
# only the details are listed: its public attributes are stored by their names.
_SCHEMA: dict[type, dict[str, str]] = {
    BootstrapResult: _private("treatment", "alpha"),
    Changes: _private("origin", "course"),
    Choice: _private(
        "origin", "events", "method", "shows_reference", "notes", "check", "user_checks"
    ),
    Distance: _private("vines"),
    DistanceMatrix: _private("order", "origin", "about"),
    FitCheck: _private("vine", "u", "is_large", "origin"),
    Refits: _private("table", "seeds", "notes", "runner"),
    SampleComparison: _private("origin", "tau", "about"),
    SimplifyingTest: _private("evidence", "controls", "origin"),
    Truncation: _private("treatment"),
    # The records within those details
    Column: _as_named("variable", "partners", "copulas"),
    Course: _as_named("sample", "cuts", "tried", "tau"),
    Edge: _as_named("first", "second", "given", "copula"),
    EdgeRows: _as_named("edge", "u1", "u2", "given", "weights"),
    Evidence: _as_named("table", "rows"),
    Extremes: {
        **_as_named("table", "models", "dim", "rows", "shares", "passing"),
        "close": "alternatives",
    },
    FitRecord: _as_named("loglik", "aic", "bic", "nobs", "controls"),
    Origin: _as_named("notes", "warnings", "seed", "runner", "filters", "call"),
    PairCopula: _as_named("family", "par", "par2", "variation"),
    Runner: _as_named("n_jobs", "progress"),
    Sample: _as_named(
        "u", "names", "weights", "labels", "spans", "filters", "drawn_within"
    ),
    Spans: _as_named("low", "high", "seed"),
    Table: _as_named("frame", "sample", "used", "order", "block"),
    Term: _as_named("variable", "slope", "curvature"),
    Variation: _as_named("terms", "turned"),
}
# Version 1 named these classes.
_OF_VERSION_1: dict[str, type] = {
    "Column": Column,
    "Course": Course,
    "Edge": Edge,
    "EdgeRows": EdgeRows,
    "Evidence": Evidence,
    "Extremes": Extremes,
    "FitRecord": FitRecord,
    "Origin": Origin,
    "PairCopula": PairCopula,
    "Runner": Runner,
    "Sample": Sample,
    "Spans": Spans,
    "Table": Table,
    "Term": Term,
    "Variation": Variation,
}


def plain(value: object) -> Any:
    """A tuple (word, *parts), or the value itself if it needs none."""
    if isinstance(value, Vine):
        return "vine", native.dumps(value)
    if word := _WORDS.get(type(value)):
        names = _field_names(type(value))
        public = {name: getattr(value, name) for name in names if name[0] != "_"}
        return "result", word, VERSION, plain(public), plain(_by_word(value))
    if type(value) in _SCHEMA:
        return plain(_by_word(value))
    if isinstance(value, pd.DataFrame):
        columns = [_values(column) for _, column in value.items()]
        return _tagged("frame", columns, value.index, value.columns, dict(value.attrs))
    if isinstance(value, pd.Series):
        return _tagged("series", value.to_numpy(), value.index, value.name)
    if isinstance(value, pd.Index):
        return _plain_index(value)
    if isinstance(value, np.ndarray):
        is_raw = value.dtype != object
        items = value.tobytes() if is_raw else plain(value.ravel().tolist())
        return "array", items, value.dtype.str, plain(value.shape)
    if isinstance(value, (pd.Timestamp, pd.Period)):
        return "label", _plain_index(pd.Index([value]))
    if isinstance(value, dict):
        return _tagged("dict", list(value), list(value.values()))
    if isinstance(value, tuple):
        return _tagged("tuple", *value)
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, str):
        return "".join([value, ""])  # not a subclass
    if isinstance(value, int) and not isinstance(value, bool):
        return int(value)
    return value.item() if isinstance(value, np.generic) else value


def _tagged(word: str, *parts: object) -> tuple[Any, ...]:
    return word, *map(plain, parts)


def _values(column: pd.Series) -> Any:
    """pandas' own types of numbers and categories, as floats."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.where(column.notna()).to_numpy(float)
    is_nullable = not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
    return column.to_numpy(float, na_value=np.nan) if is_nullable else column.to_numpy()


def _field_names(cls: Any) -> list[str]:
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    return list(getattr(cls, "_fields", ()))


def _by_word(record: object) -> dict[str, Any]:
    fields = _SCHEMA.get(type(record), {})
    return {word: getattr(record, field) for word, field in fields.items()}


def _by_field(cls: type, stored: dict[str, Any]) -> dict[str, Any]:
    fields = _SCHEMA.get(cls, {})
    return {fields.get(word, word): value for word, value in stored.items()}


def _plain_index(index: pd.Index) -> tuple[Any, ...]:
    if isinstance(index, pd.MultiIndex):
        return _tagged("levels", *map(index.get_level_values, range(index.nlevels)))
    if isinstance(index, pd.PeriodIndex):
        # By the offset's class, since pandas has renamed the texts of frequencies.
        offset = type(index.freq).__name__, index.freq.n, index.freq.kwds
        return _tagged("periods", index.to_timestamp(), *offset)
    if isinstance(index, pd.DatetimeIndex) and index.tz:
        return _tagged("zoned", index.tz_convert(None), _zone(index))
    return _tagged("index", index.to_numpy(), index.name)


def _zone(index: pd.DatetimeIndex) -> Any:
    return getattr(index.tz, "zone", None) or getattr(index.tz, "key", index.tz)


def restore(stored: object) -> Any:
    """The reverse of `plain`."""
    if isinstance(stored, list):
        return list(map(restore, stored))
    if not isinstance(stored, tuple):
        return stored
    word, *parts = stored
    if word == "result":
        _, version, *_ = parts
        if version > VERSION:
            raise InputError(
                "this result was pickled by a newer rvinekl; upgrade rvinekl"
            )
    parts = list(map(restore, parts))
    if word in _MAKERS:
        return _MAKERS[word](*parts)
    return _from_version_1(word, *parts)


def _from_version_1(class_name: str, state: dict[str, Any]) -> Any:
    """Version 1 stored a result's detail under its word with an underscore."""
    if class_name == "Vine":
        return from_columns(**state)
    cls = (_PUBLIC | _OF_VERSION_1)[class_name]
    details = {f"_{word}": field for word, field in _SCHEMA.get(cls, {}).items()}
    fields = state if cls in _WORDS else _by_field(cls, state)
    return cls(**{details.get(key, key): value for key, value in fields.items()})


def _result(word: str, _: int, public: dict[str, Any], details: dict[str, Any]) -> Any:
    return _made(_PUBLIC[word], public | _by_field(_PUBLIC[word], details))


def _made(cls: type, fields: dict[str, Any]) -> Any:
    hints = get_type_hints(cls)
    return cls(**{field: _typed(hints[field], x) for field, x in fields.items()})


def _typed(hint: Any, value: Any) -> Any:
    """Makes a record of each dict for which the type hint has one."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType) and value is not None:
        return _typed(parts[0], value)
    if origin in (list, tuple) and isinstance(value, (list, tuple)):
        return origin(_typed(parts[0], item) for item in value)
    if hint in _SCHEMA and isinstance(value, dict):
        return _made(hint, _by_field(hint, value))
    return value


def _array(items: Any, dtype: str, shape: tuple[int, ...]) -> Any:
    if isinstance(items, bytes):
        return np.frombuffer(items, dtype).reshape(shape).copy()
    return np.fromiter(items, object, len(items)).reshape(shape)


def _frame(
    columns: list[Any], index: pd.Index, names: pd.Index, attrs: dict[str, object]
) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
    frame.attrs.update(attrs)
    return frame


_MAKERS: dict[str, Any] = {
    "vine": lambda text: native.from_document(json.loads(text)),
    "result": _result,
    "tuple": lambda *items: items,
    "dict": lambda keys, values: dict(zip(keys, values)),
    "array": _array,
    "frame": _frame,
    "series": lambda values, index, name: pd.Series(values, index, name=name),
    "index": lambda values, name: pd.Index(values, name=name, tupleize_cols=False),
    "levels": lambda *levels: pd.MultiIndex.from_arrays(levels),
    "periods": lambda starts, offset, n, keywords: starts.to_period(
        getattr(pd.offsets, offset)(n, **keywords)
    ),
    "zoned": lambda utc, zone: utc.tz_localize("UTC").tz_convert(zone),
    "label": lambda index: index[0],
}


def _reduce(value: object) -> tuple[Any, tuple[Any, ...]]:
    return restore, (plain(value),)


# Earlier releases pickled a class by its module. Those that stand elsewhere today:


class _FirstChoice(Choice):
    """The first layout kept in its frames' `attrs` what are fields today."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        table, extremes = state["table"], state["extremes"]
        dim, rows = extremes.attrs["dim"], extremes.attrs.get("rows")
        shares = {(tail, q): np.full(dim, q) for tail, q in extremes.index}
        if "loss" in table:
            table["heldout_rows"] = np.where(table["loss"].isna(), np.nan, rows)
        vars(self).update(
            state,
            _events=Extremes(extremes, extremes.attrs["models"], dim, rows, shares),
            _method=table.attrs["method"],
            _shows_reference=True,
            _notes=(),
        )
        object.__setattr__(self, "__class__", Choice)


_MOVED: dict[str, dict[str, Any]] = {
    "analysis": {},
    "analysis.bootstrap": {"BootstrapResult": BootstrapResult},
    "analysis.check_in_r": {"Crosscheck": Crosscheck},
    "analysis.simplifying": {},
    "analysis.simplifying.curve": {"Curve": Curve},
    "analysis.simplifying.evidence": {"Evidence": Evidence},
    "analysis.truncation": {"Truncation": Truncation},
    "answers": {},
    "answers.changes": {"Changes": Changes},
    "answers.choice": {"Choice": _FirstChoice},
    "answers.samples": {"SampleComparison": SampleComparison},
    "answers.simplifying": {"SimplifyingTest": SimplifyingTest},
    "choice.bootstrap": {"BootstrapResult": BootstrapResult},
    "messages": {"Message": Message, "Option": Option, "Spelling": Spelling},
    "parallel": {"Runner": Runner},
    "vine.scenarios": {},
    "vine.scenarios.result": {"Probability": Probability},
}


def register() -> None:
    for cls in _PUBLIC.values():
        copyreg.pickle(cls, _reduce)
    for name, classes in _MOVED.items():
        module = sys.modules[f"rvinekl.{name}"] = ModuleType(f"rvinekl.{name}")
        vars(module).update(classes, __path__=[])
