"""Simulated tables with ties, memory or a trend, over a known copula."""

from functools import partial
from typing import Any, Callable

import numpy as np
from scipy import signal, special, stats

from .models import halving

TIES: dict[str, Callable[[Any], Any]] = {
    "20% at a floor": partial(np.maximum, 0.2),
    "60% at a floor": partial(np.maximum, 0.6),
    "Poisson(1)": lambda u: stats.poisson.ppf(u, 1),
    "five points": partial(np.searchsorted, [0.1, 0.3, 0.6, 0.85]),
}


def garch(z: Any) -> Any:
    x, variance = np.zeros(z.shape), np.ones(z.shape[1])
    for t, shock in enumerate(z):
        x[t] = np.sqrt(variance) * shock
        variance = 0.05 + 0.1 * x[t] ** 2 + 0.85 * variance
    return x


def distorted(rng: Any, family: str, tau: float, d: int, rows: int, kind: str) -> Any:
    u = halving(d, family, tau, df=4).sample(rows, rng)
    if kind == "serial":
        return signal.lfilter([1], [1, -0.7], special.ndtri(u), axis=0)
    if kind == "hump":
        u[:, 0] = np.sin(np.pi * u[:, 1] ** 1.5) + 0.3 * rng.normal(size=rows)
    return {"zeros": np.maximum(u, 0.6), "ratings": np.ceil(5 * u)}.get(kind, u)


def null_table(rng: Any, kind: str) -> tuple[Any, int, dict[str, Any]]:
    """400 rows of 3 variables with one copula, where to cut them, and the options."""
    truth = {
        "Gaussian, tau = 0.7": halving(3, "gaussian", 0.7),
        "t, fitted without t": halving(3, "t", df=4),
    }.get(kind, halving(3, "gumbel"))
    z, time = special.ndtri(truth.sample(400, rng)), np.linspace(0, 1, 400)[:, None]
    if kind == "different margins":
        z = np.vstack([z[:200], np.exp(z[200:])])
    elif kind == "a season":
        z = z + 2 * np.sin(2 * np.pi * np.arange(400) / 12)[:, None]
    elif kind == "AR(0.6) margins":
        z = signal.lfilter([1], [1, -0.6], z, axis=0)
    elif kind == "GARCH margins":
        z = garch(z)
    elif kind == "a trend in two margins":
        z = z + time * [3, 3, 0]
    options = {"families": [1, 3, 4, 5, 6]} if kind[0] == "t" else {}
    return z, 60 if kind == "60 and 340 rows" else 200, options


NULLS = (
    "Gaussian, tau = 0.7|t, fitted without t|60 and 340 rows|different margins|"
    "AR(0.6) margins|GARCH margins"
).split("|")
