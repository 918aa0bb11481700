"""`Vine.quantile`: from the user's rows of conditions to the answers."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable, Mapping

import numpy as np
import pandas as pd

from ..._common import arguments
from ..._common.arguments import Array, Data, Seed, shown
from ..._common.parallel import Runner
from ...errors import InputError, NumericsWarning, warn
from .. import frames
from ..columns import Columns
from ..foreign_frames import in_pandas
from ..labels import Label, by_index, counted
from .boxes import Box
from .quantile_sampler import Quantiles, QuantileSampler, Question, inverted
from .request import Given, Scale

Answer = Callable[[Array, Array], Quantiles]  # from spans and probabilities

_ROWS_PER_TASK = 64  # far more work than handing them out
_FEW = 4  # rows, for which tables do not pay
_DOUBTED = 3  # times the error aimed at: 0.005 on the copula scale


def quantile(
    columns: Columns,
    scale: Scale,
    variable: Label,
    p: Any,
    given: Given | Data | None,
    seed: Seed,
    runner: Runner,
) -> float | pd.Series | pd.DataFrame | Array:
    asked = list(p) if np.ndim(p) == 1 and len(p) else [p]
    levels = np.array([arguments.number("p", chance, 0, 1, "()") for chance in asked])
    given = in_pandas(given)
    is_one = given is None or isinstance(given, (Mapping, pd.Series))
    frame = None if is_one else frames.as_frame(given, "given")
    k = _index(scale, variable, frame)
    spans = _one_row(scale, k, given) if frame is None else _rows(scale, k, frame)
    entropy = int(arguments.generator(seed).integers(2**62))
    x, errors = _answers(columns, scale, k, spans, levels, entropy, runner)
    index = pd.RangeIndex(1) if frame is None else frame.index
    if (is_off := errors > _DOUBTED).any():
        warn(
            f"{is_off.sum()} of {len(x)} answers may be off, first in "
            f"{frames.row_label(index, int(is_off.argmax()))}: the conditions or p are "
            "too extreme for the sampler or for VineCopula's arithmetic; give less "
            "extreme ones",
            NumericsWarning,
        )
    if scale.margins:
        if share := scale.margins[k].is_capped(x).mean():
            scale.warn_capped(k, share, "quantiles")
        x = scale.margins[k].quantile(x)
    name, by_level = scale.headings[k], [scale.decoded(k, column) for column in x.T]
    if frame is None:
        values = pd.Series(scale.decoded(k, x[0]), levels, name=name)
        return scale.marked(values) if np.ndim(p) else values.tolist()[0]
    if frame is not given:
        return np.column_stack(by_level) if np.ndim(p) else np.asarray(by_level[0])
    if np.ndim(p):
        table = pd.DataFrame(dict(enumerate(by_level)), index)
        return scale.marked(table.set_axis(levels, axis=1))
    return scale.marked(pd.Series(by_level[0], index, name=name))


def _index(scale: Scale, variable: Label, frame: pd.DataFrame | None) -> int:
    """Beside a frame with pandas' labels, a number could be one of them."""
    theirs, default = scale.columns, counted(len(scale.labels), 0)
    if frame is not None and not theirs and not isinstance(scale.labels[0], str):
        column_labels = frames.labels(frame)
        theirs = default if column_labels and set(column_labels) <= set(default) else []
    if not isinstance(variable, (str, int, np.integer)):
        raise InputError(f"name one variable, got {shown(variable)}")
    return next(iter(by_index("variable", {variable: 0}, scale.labels, theirs)))


def _one_row(scale: Scale, k: int, given: Given | None) -> Array:
    conditions = scale.conditions(given)
    if isinstance(given, pd.Series):  # a row of a frame
        conditions.pop(k, None)
    if k in conditions:
        raise InputError(f"{scale.labels[k]!r} is asked for; take it out of given")
    return np.array([Box.of(len(scale.labels), scale.levels(conditions))])


def _rows(scale: Scale, k: int, frame: pd.DataFrame) -> Array:
    """As (rows, 2, variables). A gap leaves its variable free, like the one asked
    for."""
    dim = len(scale.labels)
    if not len(frame):
        raise InputError("given has no rows")
    if frames.labels(frame):
        places = pd.Series(range(frame.shape[1]), frame.columns)
        at = by_index("given", places, scale.labels, scale.columns, of_frame=True)
    else:
        at = dict(enumerate(frames.positions(frame, None, dim, "given")))
    spans = np.tile(Box.of(dim, {}), (len(frame), 1, 1))
    for v in at.keys() - {k}:
        column = frame.iloc[:, at[v]]
        for row, x in zip(np.flatnonzero(column.notna()), column.dropna()):
            try:
                spans[row, :, v] = scale.level(v, *scale.condition(v, x))
            except InputError as error:
                label = frames.row_label(frame.index, int(row))
                raise InputError(f"in {label} of given, " + str(error)) from None
    return spans


def _answers(
    columns: Columns,
    scale: Scale,
    k: int,
    spans: Array,
    p: Array,
    seed: int,
    runner: Runner,
) -> Quantiles:
    width = spans[:, 1] - spans[:, 0]
    roles = np.digitize(width, [1e-300, 1])  # a value, a range, or free
    kinds = np.unique(roles, axis=0, return_inverse=True)[1].ravel()
    parts, tasks = list[Array](), list[Any]()
    for kind in range(kinds.max() + 1):
        rows = np.flatnonzero(kinds == kind)
        question = Question.of(columns, k, spans[rows[0]], scale.labels)
        if question.is_exact:
            answer: Answer = partial(inverted, question)
        else:
            question = question._replace(is_tabulated=len(spans) > _FEW)
            answer = QuantileSampler.from_pilot(question, seed).quantiles
        step = _ROWS_PER_TASK * (256 if question.is_exact else 1)
        for at in np.split(rows, range(step, len(rows), step)):
            parts.append(at)
            tasks.append((answer, spans[at], p))
    answers = Quantiles(np.empty((len(spans), len(p))), np.empty(len(spans)))
    with runner.bar("quantile", len(tasks)) as tick:
        for at, part in zip(parts, runner.map(_called, tasks, tick)):
            answers.u[at], answers.errors[at] = part
    return answers


def _called(answer: Answer, spans: Array, p: Array) -> Quantiles:
    return answer(spans, p)
