"""The Gaussian and the t copula of a correlation matrix, as a vine of any structure.

An edge has the partial correlation of its pair given its conditioning variables. In a t
copula, each of those variables adds one degree of freedom.
"""

from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..errors import InputError
from . import columns as cols, frames
from .columns import Column, Columns
from .families import GAUSSIAN, INDEPENDENCE, STUDENT_T, PairCopula
from .gaussian import gaussian_form

_NEARLY_ONE = math.nextafter(1, 0)
# By which a matrix that was computed in single precision may miss symmetry, or a unit
# diagonal.
_ROUNDING = 8 * float(np.finfo(np.float32).eps)


def on_structure(structure: Columns, factor: Array, df: float | None) -> Columns:
    """The copula of the correlation matrix `factor @ factor.T`.

    The Cholesky factor of a column's variables has, in its last row, what each partner
    explains of the rest of the head's variance. QR gives it without losing digits.
    """

    def column(variable: int, partners: tuple[int, ...]) -> Column:
        r: Any = np.linalg.qr(factor[[*partners, variable]].T, mode="r")
        parts = r[:, -1] * np.sign(np.diag(r))
        rho = (parts / np.sqrt(np.cumsum(parts[::-1] ** 2)[::-1]))[:-1]
        copulas = (
            PairCopula(GAUSSIAN, x)
            if df is None
            else PairCopula(STUDENT_T, x, df + tree)
            for tree, x in enumerate(rho.clip(-_NEARLY_ONE, _NEARLY_ONE).tolist())
        )
        return Column(variable, partners, tuple(copulas))

    return tuple(column(variable, partners) for variable, partners, _ in structure)


def path(order: Sequence[int]) -> Columns:
    """The structure of the D-vine whose diagonal is `order`."""
    rests = (tuple(order[j + 1 :]) for j in range(len(order)))
    return tuple(
        Column(v, rest, (INDEPENDENCE,) * len(rest)) for v, rest in zip(order, rests)
    )


def as_dvine(columns: Columns, order: Sequence[int]) -> Columns:
    """The same elliptical copula as the D-vine along `order`."""
    on_path = on_structure(
        path(order), _factor(columns), cols.degrees_of_freedom(columns)
    )
    idle = (e for e in cols.edges(on_path) if e.copula.is_independent)
    return cols.replaced(on_path, (e._replace(copula=INDEPENDENCE) for e in idle))


def correlations(columns: Columns) -> Array:
    factor = _factor(columns)
    return _made_exact(factor @ factor.T)


def _factor(columns: Columns) -> Array:
    """A t copula has the correlations of the Gaussian vine with its parameters."""
    gaussian = (
        e._replace(copula=PairCopula(GAUSSIAN, e.copula.par))
        for e in cols.edges(columns)
    )
    return gaussian_form(cols.replaced(columns, gaussian)).warp


def _made_exact(corr: Array) -> Array:
    """Symmetric and with a unit diagonal, where rounding has spoilt that."""
    exact = (corr + corr.T) / 2
    np.fill_diagonal(exact, 1)
    return np.asarray(exact)


class NotEllipticalError(InputError, AttributeError):
    """An AttributeError too, so that `hasattr` and `inspect` work on any vine."""


def check_has(attribute: str, columns: Columns) -> None:
    if not cols.is_elliptical(columns):
        raise NotEllipticalError(
            f"only a Gaussian or t copula has {attribute}, and this vine is neither; "
            "see edges() for its parameters, or use fit(data, structure='elliptical')"
        )


def checked_factor(corr: object) -> tuple[Array, tuple[str, ...] | None]:
    """The Cholesky factor of a user's correlation matrix, and its names."""
    frame = frames.as_frame(corr, "corr")
    if frame.shape[0] != frame.shape[1] or len(frame) < 2:
        raise InputError(
            f"corr must be square and at least 2 x 2, got shape {frame.shape}; to fit "
            "the copula to a table, use fit(table, structure='elliptical')"
        )
    if set(frame.index) == set(frame.columns) and frame.index.is_unique:
        frame = frame.loc[frame.columns]
    elif not isinstance(frame.index, pd.RangeIndex):
        raise InputError("corr must have the same labels on its rows and its columns")
    names = frames.column_names(frame)
    x = np.column_stack([frames.numbers(frame, k) for k in range(len(frame))])
    labels = names or range(1, len(x) + 1)
    for is_wrong, problem in (
        (~np.isfinite(x), "every entry must be a number"),
        (
            np.diag(abs(np.diag(x) - 1) > _ROUNDING),
            "the diagonal must be 1; divide a covariance by both standard deviations",
        ),
        (
            abs(x - x.T) > _ROUNDING,
            "it differs from its mirror image across the diagonal",
        ),
        (abs(x - np.diag(np.diag(x))) >= 1, "it must lie strictly between -1 and 1"),
    ):
        for i, j in np.argwhere(is_wrong)[:1]:
            raise InputError(
                f"corr is no correlation matrix: its entry {labels[i]!r}, "
                f"{labels[j]!r} is {x[i, j]:.8g}, but {problem}"
            )
    x = _made_exact(x)
    if (least := np.linalg.eigvalsh(x)[0]) < len(x) * np.finfo(float).eps:
        raise InputError(
            f"corr is not positive definite, as its least eigenvalue is {least:.2g}, "
            "so no copula with a density has these correlations; estimate them from "
            "the same complete rows, or repair the matrix, as R's Matrix::nearPD does"
        )
    return np.linalg.cholesky(x), names
