"""The user's models in `choose`, and how each is judged fairly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Collection, Mapping

from .._common.arguments import Data, Seed, listed
from ..errors import InputError
from ..fitting.data import Sample
from ..fitting.folds import Refit
from ..fitting.repeats import is_fit_to_table, refitted
from ..fitting.selection import Request
from ..vine import Vine, columns_of, from_columns, record_of
from ..vine.elliptical import path
from ..vine.matching import checked_models, matched


@dataclass(frozen=True)
class UserModel:
    """A model that is refitted in each fold, or else is judged as it stands."""

    vine: Vine  # numbered and named as the table's columns are
    request: Request | None  # that repeats its fit, if it was fitted to the table
    note: str  # what was done, and why

    @property
    def is_refitted(self) -> bool:
        return self.request is not None

    def refit(self, name: str) -> Refit:
        return partial(_in_a_fold, name, self)


def _in_a_fold(name: str, model: UserModel, sample: Sample) -> dict[str, Vine]:
    return {name: refitted(model.request, sample) if model.request else model.vine}


def checked_user_models(
    models: object, taken: Collection[str], data: Data, sample: Sample, seed: Seed
) -> dict[str, UserModel]:
    """`taken` are the names of the usual candidates."""
    models = {} if models is None else checked_models(models)
    if clash := [name for name in models if name in taken]:
        raise InputError(f"{listed(clash)} is the name of a usual candidate; rename it")
    if invalid := [name for name in models if not isinstance(name, (str, Real))]:
        raise InputError(
            f"a model's name must be a text or a number, got {listed(invalid)}"
        )
    # Any vine on the table's variables serves to match a model with them.
    template = from_columns(path(range(sample.u.shape[1])), sample.names)
    user_models = {}
    for name, vine in models.items():
        try:
            columns = columns_of(matched(template, vine))
        except InputError as error:
            raise InputError(
                f"with f the table and g {name!r}, " + str(error)
            ) from None
        renumbered = from_columns(columns, sample.names, record_of(vine))
        user_models[name] = _user_model(name, renumbered, data, seed)
    return user_models


def _user_model(name: str, vine: Vine, data: Data, seed: Seed) -> UserModel:
    """Decides from the model's record whether it is refitted."""
    stands = "so it is judged as it stands; if it has seen these rows, that favours it"
    if vine.nobs is None or (vine.controls or {}).get("weighted"):
        why = "has no record of a fit" if vine.nobs is None else "had weights"
        return UserModel(vine, None, f"{name!r} {why}, {stands}")
    if not is_fit_to_table(vine, data, seed):
        return UserModel(vine, None, f"{name!r} was not fitted to this table, {stands}")
    request = Request.recorded(vine)
    note = f"{name!r} was fitted to this table, so it is refitted in each fold"
    if vine.controls is None and not request.is_elliptical:
        request = request._replace(structure="rvine")
        note += (
            "; it does not record how, so we assume that its structure was selected, "
            "and each edge by AIC from the families that it has"
        )
    return UserModel(vine, request, note)


def refitted_if_identical(
    user_models: Mapping[str, UserModel],
    copulas: Mapping[str, str],
    candidates: Mapping[str, Vine],
) -> dict[str, UserModel]:
    """A model that is identical to a candidate has seen the rows, whatever its record
    says. So it is refitted as that candidate is."""
    fits = {copulas[name]: fit for name, fit in candidates.items() if fit.n_parameters}
    updated = dict(user_models)
    for name, model in user_models.items():
        if not model.is_refitted and copulas[name] in fits:
            request = Request.recorded(fits[copulas[name]])
            note = f"{name!r} is one of our fits, so it is refitted in each fold"
            updated[name] = UserModel(model.vine, request, note)
    return updated
