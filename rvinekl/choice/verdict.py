"""From the models' scores to one recommendation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Collection, Iterable, Mapping, Sequence

import pandas as pd

from ..vine import Vine, columns_of
from ..vine.columns import is_gaussian
from .candidates import (
    C_VINE,
    GAUSSIAN_COPULA,
    POOLED_VINE,
    R_VINE,
    SPARSE_VINE,
    T_COPULA,
)
from .held_out import CrossValidation, HeldOutScore, Lead, Loss

_LAST_AMONG_EQUALS = (R_VINE, C_VINE, SPARSE_VINE, POOLED_VINE)
# A loss per row is tolerable up to this share of the best log-likelihood, or this much.
_TOLERABLE_SHARE, _NEGLIGIBLE_LOSS = 0.25, 0.02
# What Gaussian edges must be shown not to lose, per row and per edge of the first tree.
# It is about what they lose against a Gumbel edge with a tau of 0.2.
_EQUIVALENCE_MARGIN = 0.01
RECOMMENDED, AS_GOOD, WORSE, NOT_JUDGED = "recommended", "about as good", "worse", "-"


@dataclass(frozen=True)
class UserComparison:
    """A user's model beside the best of the usual candidates."""

    name: str
    candidate: str
    lead: Lead  # of the user's model
    is_clearly_better: bool
    is_clearly_worse: bool


@dataclass(frozen=True)
class Verdict:
    """The recommended model, and the grounds for it. Without folds there are none.

    Each mapping has the closest model to the reference first. The D-vine has no score,
    and nor has a vine that is only the reference, since it may have seen every row.
    """

    recommended: str
    scores: Mapping[str, HeldOutScore] = field(default_factory=dict)
    # The reference's lead over each model, if the reference has a score.
    reference_leads: Mapping[str, Lead] = field(default_factory=dict)
    # The plausible models for which the rows can decide.
    decisive: frozenset[str] = frozenset()
    user_comparisons: tuple[UserComparison, ...] = ()

    @property
    def is_cross_validated(self) -> bool:
        return bool(self.scores)

    @property
    def decided(self) -> bool:
        return self.recommended in self.decisive

    @property
    def losses(self) -> dict[str, Loss]:
        return {name: score.loss for name, score in self.scores.items()}

    @property
    def leader(self) -> str:
        return leader_of(self.losses, self.recommended)

    def word_for(self, name: str) -> str:
        losses = self.losses
        return verdict_word(losses.get(name), losses.values(), name == self.recommended)

    def alternatives(self, copulas: Mapping[str, str]) -> list[str]:
        """One model of each other copula that is about as good, the best first."""
        names = sorted(_eligible(self.scores), key=lambda n: self.scores[n].loss.value)
        first = _first_of_copula(names, copulas)
        return [
            name
            for name in names
            if first[name] == name and copulas[name] != copulas[self.recommended]
        ]


def leader_of(losses: Mapping[str, Loss], recommended: str) -> str:
    """The best model in cross-validation. Of identical ones it is the recommended
    model, or else the first."""
    if losses[recommended].value == 0:
        return recommended
    return min(losses, key=lambda name: abs(losses[name].value))


def verdict_word(loss: Loss | None, among: Iterable[Loss], is_recommended: bool) -> str:
    """The word for a model, `among` the losses of all that were judged."""
    if is_recommended:
        return RECOMMENDED
    if loss is None:
        return NOT_JUDGED
    return AS_GOOD if _is_plausible(loss, among) else WORSE


def by_bic(
    bics: Mapping[str, float], complexity: Mapping[str, int], copulas: Mapping[str, str]
) -> Verdict:
    """Without folds, the least BIC picks among the models that `complexity` names. Of
    identical models it is the simplest."""
    names = [name for name in complexity if not math.isnan(bics[name])]
    simplest = _first_of_copula(_simplest_first(complexity), copulas)
    return Verdict(simplest[min(names, key=bics.__getitem__)])


def by_cross_validation(
    validation: CrossValidation,
    models: Mapping[str, Vine],
    copulas: Mapping[str, str],
    reference: str,
    user_names: Collection[str],
) -> Verdict:
    """`copulas` are those of the `Ranking`, with the closest model first."""
    complexity = validation.complexity
    validation = _with_identical_as_one(validation, copulas)
    scores = validation.scores()
    eligible = sorted(
        _eligible(scores), key=lambda name: (complexity[name], scores[name].loss.value)
    )
    decisive = frozenset(n for n in eligible if _can_decide(validation, scores, n))
    preferred = _preferred(eligible, decisive, validation, models)
    recommended = _first_of_copula(eligible, copulas)[preferred]

    candidates = [name for name in _in_all_folds(scores) if name not in user_names]
    if recommended in candidates and scores[recommended].loss.value == 0:
        best_candidate = recommended
    else:
        best_candidate = min(candidates, key=lambda name: scores[name].loss.value)
    judged = [name for name in copulas if name in scores]
    leads = {n: validation.lead(reference, n) for n in judged if reference in scores}
    return Verdict(
        recommended=recommended,
        scores={name: scores[name] for name in judged},
        reference_leads=leads,
        decisive=decisive,
        user_comparisons=tuple(
            _compared(validation, scores, name, best_candidate) for name in user_names
        ),
    )


def _is_plausible(loss: Loss, among: Iterable[Loss]) -> bool:
    """A model that loses as much as one that is clearly worse is worse too, however
    large its standard error is."""
    return all(loss.value < worse.value for worse in among if worse.is_significant)


def _in_all_folds(scores: Mapping[str, HeldOutScore]) -> list[str]:
    rows = max((score.rows for score in scores.values()), default=0)
    return [name for name, score in scores.items() if score.rows == rows]


def _eligible(scores: Mapping[str, HeldOutScore]) -> list[str]:
    """The plausible models that went through all folds, which may be recommended."""
    losses = [score.loss for score in scores.values()]
    return [n for n in _in_all_folds(scores) if _is_plausible(scores[n].loss, losses)]


def _preferred(
    eligible: Sequence[str],
    decisive: Collection[str],
    validation: CrossValidation,
    models: Mapping[str, Vine],
) -> str:
    """The choice among the `eligible` models, which come simplest first.

    Gaussian edges have no tail dependence, and few rows cannot show that this is wrong.
    So they need evidence in their favour: an equivalence test. Without it we take the
    simplest other model, or the pooled vine or the t copula if that predicts better.
    The t copula's two tails are equal, so it also needs rows that can decide.
    """
    gaussian = [
        name
        for name in eligible
        if models[name].n_parameters and is_gaussian(columns_of(models[name]))
    ]
    non_gaussian = [name for name in eligible if name not in gaussian]
    if not non_gaussian:
        return gaussian[0]
    default = next((name for name in non_gaussian if name != T_COPULA), T_COPULA)
    for name in (POOLED_VINE, T_COPULA) if T_COPULA in decisive else (POOLED_VINE,):
        if name in non_gaussian and validation.lead(name, default).value > 0:
            default = name
    margin = _EQUIVALENCE_MARGIN * (models[default].dim - 1)
    for name in gaussian:
        if validation.lead(default, name).upper_bound <= margin:
            return name
    return default


def _can_decide(
    validation: CrossValidation, scores: Mapping[str, HeldOutScore], name: str
) -> bool:
    """The rows cannot decide for a model if none is clearly worse, or if another may
    still be ahead of it by much of the dependence."""
    not_worse = [n for n, score in scores.items() if not score.loss.is_significant]
    possible_loss = max(validation.lead(n, name).upper_bound for n in not_worse)
    best_mean = max(score.mean_log_pdf for score in scores.values())
    tolerable = max(_TOLERABLE_SHARE * best_mean, _NEGLIGIBLE_LOSS)
    return len(not_worse) < len(scores) and possible_loss <= tolerable


def _compared(
    validation: CrossValidation,
    scores: Mapping[str, HeldOutScore],
    name: str,
    candidate: str,
) -> UserComparison:
    """If the `candidate` is the best of all, the user's model is worse exactly where
    its verdict says so. If another of the user's models is the best, the verdict is
    about that one, and so the two are tested against each other."""
    if scores[candidate].loss.value == 0:
        losses = [score.loss for score in scores.values()]
        trails = not _is_plausible(scores[name].loss, losses)
    else:
        trails = validation.clearly_leads(candidate, name)
    lead = validation.lead(name, candidate)
    return UserComparison(
        name,
        candidate,
        lead,
        is_clearly_better=lead.value > 0 and validation.clearly_leads(name, candidate),
        is_clearly_worse=lead.value < 0 and trails,
    )


def _with_identical_as_one(
    validation: CrossValidation, copulas: Mapping[str, str]
) -> CrossValidation:
    """The luck of their separate refits must not part identical models. So each gets
    the log densities of the best of them, and the complexity of the simplest."""
    names = _simplest_first(validation.complexity)
    means, rows = validation.means, dict(validation.log_pdfs.count().items())
    best_first = sorted(names, key=lambda name: (-rows[name], -means[name]))
    best = _first_of_copula(best_first, copulas)
    simplest = _first_of_copula(names, copulas)
    log_pdfs = {name: validation.log_pdfs[best[name]] for name in names}
    complexity = {name: validation.complexity[simplest[name]] for name in names}
    return CrossValidation(pd.DataFrame(log_pdfs), complexity, validation.folds)


def _simplest_first(complexity: Mapping[str, int]) -> list[str]:
    def key(name: str) -> tuple[int, bool, bool]:
        return complexity[name], name != GAUSSIAN_COPULA, name in _LAST_AMONG_EQUALS

    return sorted(complexity, key=key)


def _first_of_copula(
    names: Sequence[str], copulas: Mapping[str, str]
) -> dict[str, str]:
    """For each of the models, the first of them that is the same copula."""
    first = {copulas[name]: name for name in reversed(names)}
    return {name: first[copulas[name]] for name in names}
