"""The paper's models, and random ones."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rvinekl as rk

ROOT = Path(__file__).resolve().parents[2]
PAPER = json.loads((ROOT / "data" / "paper.json").read_text())

Pair = tuple[rk.Vine, rk.Vine]


class Copula(NamedTuple):
    """Gaussian or t, with one tau between all pairs."""

    tau: float
    df: float = np.inf

    def __str__(self) -> str:
        name = "Gaussian" if self.df == np.inf else f"t({self.df:g})"
        return f"{name}, \u03c4 = {self.tau:g}"

    @property
    def rho(self) -> float:
        return float(np.sin(np.pi / 2 * self.tau))

    def parameters(self, d: int) -> tuple[np.ndarray, float]:
        return self.rho + (1 - self.rho) * np.eye(d), self.df


def with_gaussian(f: rk.Vine) -> Pair:
    return f, f.nearest_gaussian()


def euro_stoxx() -> Pair:
    return with_gaussian(rk.Vine(**PAPER["euro_stoxx"]["model"]))


def halving(d: int, family: str, tau: float = 0.5, df: float = 3) -> rk.Vine:
    """The paper's D_d, K_d(tau) and V_d(df): tree by tree tau halves, and df grows."""
    trees = range(d - 1)
    taus, dfs = [tau / 2**t for t in trees], [df + t for t in trees]
    return rk.Vine.dvine(range(d, 0, -1), family, taus, par2=dfs)


def fading(d: int, family: str) -> rk.Vine:
    """A D-vine in which every edge is dependent: tau is 0.5 / tree^2."""
    trees = np.arange(1, d)
    return rk.Vine.dvine(d, family, 0.5 / trees**2, par2=7 + trees)


def equicorrelated(d: int, rho: float, df: float = np.inf) -> rk.Vine:
    """The Gaussian or t copula with one correlation between all pairs."""
    partial = rho / (1 + rho * np.arange(d - 1))
    taus = list(2 / np.pi * np.arcsin(partial))
    if np.isinf(df):
        return rk.Vine.dvine(d, "gaussian", taus)
    return rk.Vine.dvine(d, "t", taus, par2=list(df + np.arange(d - 1)))


def clayton(d: int, theta: float, family: str = "clayton") -> rk.Vine:
    """The multivariate Clayton copula, or with "clayton-180" its mirror image."""
    thetas = theta / (1 + theta * np.arange(d - 1))
    return rk.Vine.cvine(d, family, list(thetas / (thetas + 2)))


def of_family(d: int, base: str) -> rk.Vine:
    """Two trees of one family, in its four rotations by turns."""
    turns = (
        ["", "-180", "-90", "-270"] if base not in ("gaussian", "t", "frank") else []
    )
    names = [base + (turns[k % 4] if turns else "") for k in range(d - 1)]
    signs = [-1 if k % 4 > 1 else 1 for k in range(d - 1)]
    second = {"t": 4, "bb1": 1.2, "bb6": 1.1, "bb7": 0.3, "bb8": 0.9}.get(base, 0.7)
    par2 = [second * (sign if base[:2] == "bb" else 1) for sign in signs]
    taus = [[tau * sign for sign in signs] for tau in (0.5, 0.25)]
    return rk.Vine.dvine(
        d, [names, names[:-1]], [taus[0], taus[1][:-1]], par2=[par2, par2[:-1]]
    )


def mixed(d: int, rng: np.random.Generator) -> rk.Vine:
    """A D-vine with tau halved from tree to tree, and a random family on each edge."""
    names = "gaussian t clayton gumbel frank clayton-180 gumbel-180".split()
    families = [rng.choice(names, d - 1 - tree).tolist() for tree in range(d - 1)]
    return rk.Vine.dvine(d, families, [0.5 / 2**t for t in range(d - 1)], par2=4)


def shaped(d: int, family: str) -> rk.Vine:
    """The same with BB1 or Tawn on each edge, far from the families within them."""
    taus = 0.5 / 2 ** np.arange(d - 1)
    second = (1 - taus) ** -0.5 if family == "bb1" else np.full(d - 1, 0.65)
    return rk.Vine.dvine(d, family, list(taus), par2=list(second))


def plausibility_pair(table: str, row: str) -> Pair:
    if table == "df":
        return with_gaussian(halving(5, "t", df=float(row)))
    if table == "tau":
        return halving(5, "t", tau=float(row)), halving(5, "t", tau=0)
    return halving(5, "gumbel"), halving(5, row)


def random_gaussian(d: int, rng: np.random.Generator) -> rk.Vine:
    """A D-vine whose correlation matrix is uniform over all, as in the paper."""
    path = halving(d, "gaussian")
    return rk.Vine.random(d, families="gaussian", structure=path, seed=rng)


def disguised(gaussian: rk.Vine, df: float = 1e4) -> rk.Vine:
    """With a t top edge that is all but Gaussian, so that no closed form applies.

    VineCopula's t density takes time in proportion to `df`.
    """
    family, par2 = gaussian.family.copy(), gaussian.par2.copy()
    family[1, 0], par2[1, 0] = 2, df
    return rk.Vine(gaussian.matrix, family, gaussian.par, par2)


def chain(d: int, code: int, par: float, par2: float = 0) -> rk.Vine:
    """One tree, a path, with the same pair-copula on each edge."""
    entries: Any = np.zeros((3, d, d))
    entries[:, -1, :-1] = np.array([code, par, par2])[:, None]
    return rk.Vine(rk.Vine.dvine(d, 0, 0).matrix, *entries)


def varying(
    d: int, family: str, slope: float, curvature: float, tau: float = 0.4
) -> rk.Vine:
    """A D-vine with tau halved from tree to tree, whose edge 1, 3 | 2 varies."""
    taus, dfs = [tau / 2**t for t in range(d - 1)], [4 + t for t in range(d - 1)]
    flat = rk.Vine.dvine(d, family, taus, par2=dfs)
    return flat.varying({(1, 3): {2: (slope, curvature)}})
