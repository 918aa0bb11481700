"""Several vines on the same variables."""

from __future__ import annotations

import re
from typing import Hashable, Iterable, Mapping

import pandas as pd

from .._common import arguments
from .._common.arguments import listed
from .._common.messages import spelt
from ..errors import DataWarning, InputError, warn
from . import columns as cols
from .foreign_frames import as_mapping
from .labels import are_renumbered, counted, numbering, places
from .model import Vine, checked_vine
from .parts import columns_of, from_columns


def checked_models(models: object) -> dict[str, Vine]:
    if not isinstance(models := as_mapping(models), Mapping) or not models:
        raise InputError(
            "models must be a dict of named vines, as in {'R-vine': f, 'Gaussian': g}, "
            f"got {arguments.shown(models)}"
        )
    return {
        name: checked_vine(f"model {name!r}", vine) for name, vine in models.items()
    }


def model_index(names: Iterable[Hashable], title: str = "model") -> pd.Index:
    """The models' names as they came, also numbers and tuples."""
    return pd.Index(list(names), name=title, tupleize_cols=False)


def naming_model(models: Mapping[str, Vine], reference: str) -> Vine:
    """A reference without names takes those of another vine, as in the distances."""
    candidates = (models[reference], *models.values())
    return next((vine for vine in candidates if vine.names), models[reference])


def matched(f: Vine, g: Vine) -> Vine:
    """g with f's numbering: by the rule of `labels.py`."""
    f, g = checked_vine("f", f), checked_vine("g", g)
    if f.names and g.names:
        if set(f.names) != set(g.names):
            only = [
                f"only {which} has {listed(n for n in these if n not in those)}"
                for which, these, those in (
                    ("f", f.names, g.names),
                    ("g", g.names, f.names),
                )
                if set(these) - set(those)
            ]
            raise InputError(
                f"the vines must have the same variables, but {' and '.join(only)}; "
                "fit both to the same columns, or rename them"
            )
    if f.dim != g.dim:
        raise InputError(
            f"the vines must have the same variables, but f has {f.dim} and g {g.dim}"
        )
    if bool(f.names) != bool(g.names):
        _warn_of_position(*((f, g) if f.names else (g, f)))
    numbers = places(g.names, f.names, f.dim)
    names = f.names or g.names and [g.names[numbers.index(k)] for k in range(f.dim)]
    is_in_place = numbers == list(range(f.dim))
    columns = columns_of(g) if is_in_place else cols.relabelled(columns_of(g), numbers)
    return from_columns(columns, names)


def _warn_of_position(named: Vine, unnamed: Vine) -> None:
    """Unless the names count the variables, the two have one structure, or one vine has
    no dependence to misplace."""
    names = named.names or ()
    digits = [re.sub(r"\D", "", name) for name in names]
    if numbering(names) or digits in (counted(len(names), k) for k in (0, 1)):
        return
    if not (named.truncation and unnamed.truncation):
        return
    if are_renumbered(names):
        doubt = (
            "those look like the old numbers that RVineMatrixNormalize records. If so"
        )
        python = "[f'V{k}' for k in range(1, f.dim + 1)]"
        r = f"paste0('V', 1:{named.dim})"
    elif (named.matrix == unnamed.matrix).all():
        return
    else:
        doubt, python, r = "if that is not meant, or to confirm it", "[...]", "c(...)"
    warn(
        f"one vine has no names, so its variables 1 to {named.dim} are taken for the "
        f"other's {listed(names, 4)}; {doubt}, name them, as with "
        + spelt(f"f.rename({python})", f"f$names <- {r} in R"),
        DataWarning,
    )
