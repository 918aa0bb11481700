"""The models that a user brings to `choose`, and how each is judged fairly."""

from __future__ import annotations

from functools import partial
from numbers import Real
from typing import Collection, Mapping, NamedTuple

from .._common.arguments import Data, Seed, listed
from ..errors import InputError
from ..fitting.data import Sample
from ..fitting.folds import Refit
from ..fitting.repeats import is_fit_to_table, refitted
from ..fitting.selection import Request
from ..vine import Vine, columns_of, from_columns, record_of
from ..vine.elliptical import path
from ..vine.matching import checked_models, matched


class Brought(NamedTuple):
    vine: Vine  # numbered and named as the table's columns are
    request: Request | None  # that repeats its fit, if it was fitted to the table
    note: str  # what was done, and why

    def refit(self, name: str) -> Refit:
        return partial(_in_a_fold, name, self)


def _in_a_fold(name: str, model: Brought, sample: Sample) -> dict[str, Vine]:
    return {name: refitted(model.request, sample) if model.request else model.vine}


def checked(
    models: object, taken: Collection[str], data: Data, sample: Sample, seed: Seed
) -> dict[str, Brought]:
    """`taken` are the names of our own candidates."""
    models = {} if models is None else checked_models(models)
    if clash := [name for name in models if name in taken]:
        raise InputError(f"{listed(clash)} is the name of a usual candidate; rename it")
    if unfit := [name for name in models if not isinstance(name, (str, Real))]:
        raise InputError(
            f"a model's name must be a text or a number, got {listed(unfit)}"
        )
    table, found = from_columns(path(range(sample.u.shape[1])), sample.names), {}
    for name, vine in models.items():
        try:
            own = matched(table, vine)
        except InputError as error:
            raise InputError(
                f"with f the table and g {name!r}, " + str(error)
            ) from None
        own = from_columns(columns_of(own), sample.names, record_of(vine))
        found[name] = Brought(own, *_how_to_judge(name, own, data, seed))
    return found


def _how_to_judge(
    name: str, vine: Vine, data: Data, seed: Seed
) -> tuple[Request | None, str]:
    stands = "so it is judged as it stands; if it has seen these rows, that favours it"
    if vine.nobs is None or (vine.controls or {}).get("weighted"):
        why = "has no record of a fit" if vine.nobs is None else "had weights"
        return None, f"{name!r} {why}, {stands}"
    if not is_fit_to_table(vine, data, seed):
        return None, f"{name!r} was not fitted to this table, {stands}"
    request = Request.recorded(vine)
    note = f"{name!r} was fitted to this table, so it is refitted in each fold"
    if vine.controls is None and not request.is_elliptical:
        request = request._replace(structure="rvine")
        note += (
            "; it does not record how, so we assume that its structure was selected, "
            "and each edge by AIC from the families that it has"
        )
    return request, note


def as_their_twins(
    brought: Mapping[str, Brought], copulas: Mapping[str, str], ours: Mapping[str, Vine]
) -> dict[str, Brought]:
    """A model that is one of our fits has seen the rows, whatever its record says."""
    fits = {copulas[name]: name for name, vine in ours.items() if vine.n_parameters}
    found = dict(brought)
    for name, model in brought.items():
        if model.request is None and (twin := fits.get(copulas[name])):
            note = f"{name!r} is one of our fits, so it is refitted in each fold"
            found[name] = Brought(model.vine, Request.recorded(ours[twin]), note)
    return found
