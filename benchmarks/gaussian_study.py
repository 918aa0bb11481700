"""The paper's Gaussian study: rank correlations with the exact KL, in percent."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import spearmanr

import rvinekl as rk
from tests.known import oracles
from tests.known.models import PAPER, disguised, halving, random_gaussian


VINES = 50
PUBLISHED = PAPER["gaussian_study"]


def _clamped(f: rk.Vine, g: rk.Vine) -> rk.Distance:
    return rk.kl(disguised(f), disguised(g), max_points=4096)


METHODS = {
    "akl": (rk.akl, [3, 4, 5]),
    "dkl": (rk.dkl, [3, 4, 5, 7, 10, 15]),
    "sdkl": (rk.sdkl, range(3, 31)),
    "mckl": (rk.mckl, PUBLISHED["d"]),
    "sampler of kl": (partial(rk.kl, closed_form=False), range(3, 31)),
    "the same through VineCopula": (_clamped, PUBLISHED["d"]),
}


def study(d: int) -> dict[str, float]:
    warnings.simplefilter("ignore", rk.NumericsWarning)  # `_clamped` is meant to clamp
    f, rng = halving(d, "gaussian"), np.random.default_rng(d)
    gs = [random_gaussian(d, rng) for _ in range(VINES)]
    sigma = oracles.dvine_correlation(f.par)
    exact = [oracles.gaussian_kl(sigma, oracles.dvine_correlation(g.par)) for g in gs]
    return {
        name: 100 * spearmanr(exact, [method(f, g).value for g in gs])[0]
        for name, (method, dims) in METHODS.items()
        if d in dims
    }


def main() -> None:
    dims = range(30, 2, -1)
    found = dict(zip(dims, Parallel(-1, batch_size=1)(map(delayed(study), dims))))
    print("| d |", " | ".join(map(str, PUBLISHED["d"])), "|\n|---|" + "--:|" * 8)
    for name in METHODS:
        theirs = dict(zip(PUBLISHED["d"], PUBLISHED.get(name, [])))
        cells = (
            (f"{found[d][name]:.1f}" if name in found[d] else "")
            + (f" ({theirs[d]})" if d in theirs else "")
            for d in PUBLISHED["d"]
        )
        print(f"| {name} |", " | ".join(cells), "|")
    for name in ("sdkl", "sampler of kl"):
        worst, d = min((found[d][name], d) for d in dims)
        print(f"{name}, lowest over d = 3..30: {worst:.1f} at d = {d}")


if __name__ == "__main__":
    main()
