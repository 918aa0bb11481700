"""What R's search returns for one pair (r/bridge/select.R and profiles.R)."""

from __future__ import annotations

from typing import Any, Mapping, NamedTuple

from .._common.arguments import Array
from ..vine.families import FRANK, INDEPENDENCE, PairCopula


class PairFit(NamedTuple):
    copula: PairCopula
    loglik: float
    unmatched_tau: float | None = None  # the pair's, if no candidate has its sign


class PairProfiles(NamedTuple):
    """For the pooled fit, each family's log-likelihood as a parabola in z = atanh(tau).
    The t family has one entry for each of several degrees of freedom."""

    family: Array
    inverse_df: Array
    loglik: Array  # at the maximum
    z: Array  # likewise
    curvature: Array
    par: Array  # of BB and Tawn alone
    par2: Array


PairResult = PairFit | PairProfiles


def pair_result(from_r: Mapping[str, Any]) -> PairResult:
    if "profiles" in from_r:
        return PairProfiles(**dict(zip(from_r["fields"], from_r["profiles"].T)))
    return pair_fit(from_r)


def pair_fit(from_r: Mapping[str, Any]) -> PairFit:
    fit = {name: vector.item() for name, vector in from_r.items()}
    copula = PairCopula.of(int(fit["family"]), (fit["par"], fit["par2"]))
    if copula.family == FRANK and not copula.par:  # which VineCopula would refuse
        copula = INDEPENDENCE
    return PairFit(copula, fit["loglik"], fit.get("unmatched_tau"))
