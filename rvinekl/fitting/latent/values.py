"""Draws the tied rows' latent values under the vine that fits them (stochastic EM)."""

from __future__ import annotations

from typing import Callable, Collection

import numpy as np
from scipy.special import ndtr

from ... import bridge
from ..._common.arguments import Array
from ...ties import hidden_variance
from ...vine import columns as cols, transforms
from ...vine.columns import Columns, Edge
from ...vine.families import PairCopula, tau_sign
from ...vine.program import normal_scores
from ..edges import conditioned
from .gaussian import LatentGaussian, gibbs_scores
from .spans import Spans

_LEAST_ROUNDS, _MOST_ROUNDS, _STEPS = 3, 6, 3  # `benchmarks.ties` shows that they do
_AT_ONCE = 6  # columns; a step that moves more is seldom accepted
_SUBSAMPLE = 5000  # rows that pick the first tree's families
_DF = 5.0  # of a t copula at the start; the later rounds fit it
_HEAD_START = 2.0  # in log-likelihood


def latent_values(
    spans: Spans, codes: Collection[int], fit: Callable[[Array], Columns]
) -> Array:
    """Fits a vine, moves the latent values under it, and repeats.

    A refit hardly leaves the family that its latent values were drawn under. So the
    first tree starts with those among the `codes` that the intervals themselves favour.
    """
    stream = np.random.default_rng(spans.seed)
    tied = np.asarray(spans.is_open.any(axis=1))
    z = gibbs_scores(spans, stream)
    subsample = spans.at(stream.permutation(len(tied))[:_SUBSAMPLE])
    vine = fit(spans.evenly(z))
    rho = np.corrcoef(z.T).clip(-0.999, 0.999)
    first_tree = (cols.edge_at(column, 0) for column in vine[:-1])
    vine = cols.replaced(
        vine,
        (
            likeliest_family(edge, subsample, rho[conditioned(edge)], codes)
            for edge in first_tree
            if edge.copula.family and subsample.is_open[:, conditioned(edge)].any()
        ),
    )
    # The more the ties hide, the less each round moves.
    shown = max(1 - hidden_variance(spans.low).max(), _LEAST_ROUNDS / _MOST_ROUNDS)
    for done in range(2 + round(_LEAST_ROUNDS / shown)):
        vine = fit(spans.evenly(z)) if done > 1 else vine
        z[tied] = _metropolis(
            z[tied], spans.at(tied), vine, LatentGaussian.of(z), stream
        )
    return spans.evenly(z)


def latent_values_under(vine: Columns, spans: Spans) -> Array:
    """Draws them under a vine that stays as it is."""
    return latent_values(spans, (), lambda _: vine)


def likeliest_family(
    edge: Edge, spans: Spans, rho: float, codes: Collection[int]
) -> Edge:
    """Selects the family of an edge of the first tree, whose normal scores have about
    the correlation `rho`. A table of 2 by 2 cells suits all families alike, so with a
    coarse column another family must be clearly likelier than the Gaussian."""
    pair, tau = list(conditioned(edge)), 2 / np.pi * np.arcsin(rho)
    signs = (0, -1 if tau < 0 else 1)
    if not (candidates := [code for code in codes if tau_sign(code) in signs]):
        return edge
    swapped = [PairCopula(code).swapped().family for code in candidates]
    of_pair = Spans(spans.low[:, pair], spans.high[:, pair], spans.seed)
    head_start = _HEAD_START * bool(of_pair.coarse)
    fit = bridge.call(
        "interval_fit",
        of_pair.low,
        of_pair.high,
        np.array(candidates),
        np.array(swapped),
        _DF,
        tau,
        head_start,
    )
    copula = PairCopula.of(int(fit["family"].item()), (fit["par"].item(), _DF))
    return edge._replace(copula=copula)


def _metropolis(
    z: Array,
    spans: Spans,
    vine: Columns,
    proposal: LatentGaussian,
    stream: np.random.Generator,
) -> Array:
    """Takes Metropolis-Hastings steps for all rows at once. Gibbs steps of the proposal
    in a random order are reversible, so the vine's density over the proposal's gives
    the acceptance ratio."""

    def log_weights(z: Array) -> Array:
        log_pdfs = transforms.log_density(vine, ndtr(z), range(len(vine)), tolerated=1)
        return np.nan_to_num(log_pdfs, nan=-1e300) - proposal.log_density(z)

    ends, tied = normal_scores(spans.ends), np.flatnonzero(spans.is_open.any(axis=0))
    current, groups = log_weights(z), min(-(-len(tied) // _AT_ONCE), 3)
    for _ in range(-(-_STEPS // groups)):
        for columns in np.array_split(stream.permutation(tied), groups):
            proposed = log_weights(
                moved := proposal.gibbs_sweep(z, ends, columns, stream)
            )
            accepted = -stream.exponential(size=len(z)) < proposed - current
            z[accepted], current[accepted] = moved[accepted], proposed[accepted]
    return z
