"""`kl` between separate fits. Arguments: peer, release, strays, coverage.

Speeds are CPU seconds on one core, with tables and pilot, as a mean over seeds. The
peer is pyvinecopulib, in an environment of its own:

    micromamba create -p build/peer -c conda-forge python=3.10 pyvinecopulib scipy
"""

import copyreg
import io
import math
import os
import pickle
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any, Iterable, Iterator
from unittest.mock import patch

import numpy as np
import pandas as pd

import rvinekl as rk
from rvinekl.distances.samplers import kl_sampler
from tests.known.models import (
    ROOT,
    Pair,
    chain,
    fading,
    halving,
    mixed,
    shaped,
    with_gaussian,
)
from tests.trials import quietly

from . import stocks
from .studies import each
from .targets import run
from .timing import HEADING, checkout, hardware, on_one_core, row

HERE = Path(__file__).parent
PEER = ROOT / "build/peer/bin/python"
RELEASE = "af6db2a"
WHOLE_STRAYS = "78728e4"  # evaluates a stray point for all the vines of a comparison
SEEDS = 400


def fits(table: pd.DataFrame, parts: int, **options: Any) -> list[rk.Vine]:
    rows = np.array_split(np.arange(len(table)), parts)
    options |= {"method": "quick"}
    return [quietly(lambda: rk.fit(table.iloc[own], **options)) for own in rows]


@cache
def halves() -> dict[str, list[rk.Vine]]:
    found = {}
    if (x := stocks.residuals()) is None:
        print(stocks.MISSING)
    for d in () if x is None else (5, 15, 30):
        found[f"Euro Stoxx {d}"] = fits(x.iloc[:, :d], 2, families=range(1, 7))
    for name in ("uranium", "daxreturns"):
        found[name] = fits(rk.example_data(name), 2)
    return found


def timed(
    folder: Path | str, seeds: int, name: str, *arguments: Any, **keywords: Any
) -> list[float]:
    """The seconds and the MB of a call, under the project in `folder`."""
    with tempfile.TemporaryDirectory() as scratch:

        def by_file(vine: rk.Vine) -> Any:  # an old release cannot read today's pickle
            rk.save(vine, path := f"{scratch}/{id(vine)}.json")
            return rk.load, (path,)

        pickler = pickle.Pickler(call := io.BytesIO())
        pickler.dispatch_table = copyreg.dispatch_table | {rk.Vine: by_file}
        pickler.dump((name, arguments, keywords, seeds))
        printed = subprocess.check_output(
            [sys.executable, HERE / "stopwatch.py"],
            input=call.getvalue(),
            env=os.environ | {"PYTHONPATH": str(folder)},
        )
    return list(map(float, printed.split()))


def peer() -> None:
    if not PEER.exists():
        return print("The peer is left out, as build/peer is absent.", __doc__)
    print(HEADING)
    for name, pair in halves().items():
        pair = list(map(_within_peers_bounds, pair))
        found = quietly(lambda: rk.kl(*pair, rtol=0.002))
        targets = (2, 8) if pair[0].dim < 15 else (5, 15)
        for rtol, target, seeds in zip((0.01, 0.002), targets, (8, 3)):
            seconds, value, stderr = _by_peer(pair, rtol * found.value)
            if abs(value - found.value) > 5 * math.hypot(stderr, found.stderr):
                print(f"The peer finds {value:.4g}, and we find {found.value:.4g}.")
            ours = timed(ROOT, seeds, "kl", *pair, rtol=rtol)[0]
            row(f"{name}, to {rtol:.1%}", "pyvinecopulib", seconds, ours, target)


def _within_peers_bounds(f: rk.Vine) -> rk.Vine:
    """Its BB7 needs a second parameter of 0.01 or more."""
    is_low = np.isin(f.family, (9, 19, 29, 39)) & (abs(f.par2) < 0.01)
    par2 = np.where(is_low, 0.01 * np.sign(f.par2), f.par2)
    return rk.Vine(f.matrix, f.family, f.par, par2, f.names)


def _by_peer(pair: list[rk.Vine], allowed: float) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("f.json", "g.json")]
        for vine, path in zip(pair, paths):
            quietly(lambda: rk.save(vine, path, format="pyvinecopulib"))
        printed = subprocess.check_output(
            [PEER, HERE / "peer.py", *paths, str(allowed)]
        )
    return list(map(float, printed.split()))


def rerouted(d: int, family: Any, tau: Any, **options: Any) -> rk.Vine:
    """A D-vine that shares no diagonal with the one along 1 to d."""
    path = [*range(2, d + 1, 2), *range(1, d + 1, 2)]
    return rk.Vine.dvine(path, family, tau, **options)


def strong() -> Pair:
    taus = [0.75, 0.3, 0.1]
    return rk.Vine.dvine(5, "clayton", taus), rerouted(5, "clayton", taus)


def _matrix(target: float) -> Iterator[tuple[Any, ...]]:
    if (x := stocks.residuals()) is None:
        return print(stocks.MISSING)
    eight = dict(enumerate(fits(x.iloc[:, :15], 8, families=range(1, 7))))
    label = "`distance_matrix`, eight fits, d = 15"
    yield label, target, 1, "distance_matrix", [eight], {}


def works() -> Iterator[tuple[Any, ...]]:
    """Each with its target, seeds, function, arguments and keywords."""
    yield from _matrix(5)
    t, trees = fading(100, "t"), np.arange(1, 100)
    other = rk.Vine.cvine(100, "t", 0.3 / trees**2, par2=7 + trees)
    for label, pair in (("Gaussian", with_gaussian(t)), ("a t C-vine", (t, other))):
        yield f"t to {label}, d = 100, to 5%", 5, 1, "kl", pair, {"rtol": 0.05}
    f, table = halves()["uranium"][0], rk.example_data("uranium")[:328]
    same = 1 / 1.1
    yield "`Refits.noise`, uranium", same, 1, "bootstrap", (f, table), {
        "n_resamples": 39
    }
    yield "`select_truncation`, uranium", same, 5, "select_truncation", [f], {}
    everywhere = [rk.Vine.dvine(8, "clayton", tau) for tau in (0.75, 0.7)]
    varying = halving(4, "gumbel").varying({(2, 4): {3: 0.3}})
    for label, pair in {
        "Clayton, τ = 0.75, d = 5": strong(),
        "the same on every edge, d = 8": everywhere,
        "nearly identical, d = 6": (chain(6, 3, 2), chain(6, 3, 2.02)),
        "one pair": (chain(2, 3, 1), chain(2, 0, 0)),
        "an edge that varies": (varying, halving(4, "gumbel")),
    }.items():
        yield label, same, 40, "kl", pair, {}


def _beside(commit: str, jobs: Iterable[tuple[Any, ...]], least_turns: int = 1) -> None:
    """The two take turns, since speeds drift."""
    print(HEADING)
    with checkout(commit) as folder:
        for label, target, seeds, name, arguments, keywords in jobs:
            turns = [folder, ROOT] * max(3 if seeds > 1 else 1, least_turns)
            runs = [timed(at, seeds, name, *arguments, **keywords) for at in turns]
            (theirs, _), (ours, peak) = min(runs[::2]), min(runs[1::2])
            row(f"{label} ({peak:.0f} MB)", commit, theirs, ours, target)


def release() -> None:
    _beside(RELEASE, works())


def strays() -> None:
    _beside(WHOLE_STRAYS, _matrix(1.5), least_turns=5)


def pairs() -> Iterator[tuple[str, Any]]:
    weak = [0.15, 0.08]
    yield "weak", (rk.Vine.dvine(6, "gumbel", weak), rerouted(6, "t", weak, par2=5))
    yield "strong", strong()
    yield "BB1 and Tawn", (shaped(5, "bb1"), shaped(5, "tawn1"))
    negative = ["clayton-90", "gumbel-270"], [-0.5, -0.2]
    yield "negative", (rk.Vine.dvine(5, *negative), rerouted(5, "frank", -0.1))
    f = mixed(8, np.random.default_rng(0))
    yield "nearly f", (f, rk.Vine(f.matrix, f.family, f.par * 1.01, f.par2))
    for name in ("uranium", "Euro Stoxx 30"):
        if name in halves():
            yield name, halves()[name]


def _kl(
    pair: Pair, seed: int, start: float, options: dict[str, float]
) -> tuple[float, float]:
    """An infinite `start` keeps to the exact path."""
    with patch.object(kl_sampler, "_START", start):
        found = rk.kl(*pair, seed=seed, **options)
    return found.value, found.stderr


def coverage() -> None:
    """The bias is in units of the standard error that is asked for by default."""
    print("| pair | KL | covered | spread / stated | bias |\n|---|--:|--:|--:|--:|")
    for label, pair in pairs():
        seeds = SEEDS * (6 if label == "negative" else 1)  # 400 leave its bias in doubt
        tasks = [(pair, seed, kl_sampler._START, {}) for seed in range(seeds)]
        values, errors = np.transpose(each(_kl, tasks))
        count, finer = 2 if pair[0].dim > 15 else 16, {"atol": errors.mean() / 5}
        tasks = [
            (pair, 10**6 + k, math.inf, finer | {"rtol": 0}) for k in range(count)
        ]
        references, doubts = np.transpose(each(_kl, tasks))
        truth, doubt = references.mean(), math.hypot(*doubts) / count
        covered = np.mean(abs(values - truth) <= 2 * np.hypot(errors, doubt))
        asked = max(0.01 * truth, 1e-4)
        bias = values.mean() - truth
        unsure = math.hypot(values.std() / math.sqrt(seeds), doubt)
        print(
            f"| {label} | {truth:.4g} | {covered:.1%} "
            f"| {values.std() / np.sqrt(np.mean(errors**2)):.2f} "
            f"| {bias / asked:.2f} ± {unsure / asked:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    on_one_core()
    print(hardware())
    run(peer, release, strays, coverage)
