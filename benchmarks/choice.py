"""How near the truth the model of `choose` is, and how often its sentences are true.

Arguments pick parts: verdicts, speed.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
import psutil

import rvinekl as rk
from rvinekl.choice.candidates import GAUSSIAN
from rvinekl.choice.noise import noise_share
from tests.known.models import equicorrelated, halving, mixed

from . import stocks
from .studies import each

# The dimension, the rows, and the number of tables.
CELLS = ((4, 300, 10), (5, 600, 10), (8, 1000, 3), (15, 500, 1))


def one_tree(d: int) -> rk.Vine:
    families = (["clayton", "gaussian", "gumbel", "frank"] * d)[: d - 1]
    return rk.Vine.dvine(d, [families], [0.5])


TRUTHS: dict[str, Callable[[int, Any], rk.Vine]] = {
    "Gaussian, equal": lambda d, rng: equicorrelated(d, 0.4),
    "Gaussian, weak higher trees": lambda d, rng: halving(d, "gaussian"),
    "t": lambda d, rng: halving(d, "t", df=4),
    "Clayton": lambda d, rng: halving(d, "clayton"),
    "one tree": lambda d, rng: one_tree(d),
    "mixed": mixed,
}


def is_gaussian(vine: rk.Vine) -> bool:
    return bool(vine.family.max() <= GAUSSIAN)


def judged(kind: str, d: int, rows: int, seed: int) -> tuple[Any, pd.Series, int]:
    """The choice, each candidate's true KL, and the truth's number of parameters."""
    rng = np.random.default_rng(seed)
    truth = TRUTHS[kind](d, rng)
    choice = rk.choose(truth.sample(rows, rng), method="quick", seed=seed)
    true = rk.compare(choice.models, reference=truth, rtol=1, max_points=4096)
    return choice, true["distance"][choice.table.index], truth.n_parameters


def trial(kind: str, d: int, rows: int, seed: int) -> dict[str, Any]:
    choice, kl, parameters = judged(kind, d, rows, 10**6 + seed)
    table, vine = choice.table, choice.models[choice.best]
    true_loss, trails = kl - kl[choice._verdict.leader], table["loss"].abs() > 0

    def noise(leads: pd.Series) -> pd.Series:
        return table["from_best"].combine(leads, noise_share)

    least_noise = noise(table["loss"] + 2 * table["loss_stderr"])
    most_noise = noise(table["loss"] - 2 * table["loss_stderr"])
    covered = (table["loss"] - true_loss).abs() <= 2 * table["loss_stderr"]
    return {
        "kind": kind,
        "d": d,
        "pick": kl[choice.best],
        **{f"KL {name}": value for name, value in kl.items()},
        "least": kl.min(),
        "Gaussian": is_gaussian(vine),
        "small": vine.n_parameters <= 2 * parameters,
        "a model called worse is farther from the truth than the best": (
            (true_loss > 0)[table["clearly_worse"]].mean()
        ),
        "loss +- 2 s.e. covers the true loss": covered[trails].mean(),
        "the range of the noise covers its true share": (
            noise(true_loss).between(least_noise, most_noise)[trails].mean()
        ),
        "the rows cannot decide": not choice.decided,
    }


def verdicts() -> None:
    trials = []
    print("Mean true KL of the pick, over that of the candidate whose mean is least")
    for d, rows, count in CELLS:
        for kind in TRUTHS:
            cell = pd.DataFrame(each(trial, [(kind, d, rows, k) for k in range(count)]))
            trials.append(cell)
            mean = cell.mean(numeric_only=True)
            least = cell.filter(like="KL ").mean().min()
            print(
                f"{kind}, d = {d}, {rows} rows: {mean['pick']:.3f}, "
                f"{mean['pick'] / least:.2f}x; R-vine {mean['KL R-vine']:.3f}; "
                f"Gaussian {mean['Gaussian']:.0%}, small {mean['small']:.0%}",
                flush=True,
            )
    whole = pd.concat(trials)
    means = whole.groupby("kind")[["pick", "least", "Gaussian", "small"]].mean()
    least_mean = whole.filter(regex="^KL |kind").groupby("kind").mean().min(axis=1)
    print(
        means.assign(
            over_least=means["pick"] / means["least"],
            over_candidate=means["pick"] / least_mean,
        ).round(3)
    )
    for claim in whole.loc[:, "small":].filter(regex="^(?!KL).* ").columns:
        print(f"{claim}: {whole[claim].mean():.1%}")


def speed() -> None:
    """The whole command on two cores. Memory is the peak of all its processes."""
    if (table := stocks.residuals()) is None:
        return print(stocks.MISSING)
    for d in list(map(int, filter(str.isdecimal, sys.argv))) or (15, 30, 49):
        with tempfile.TemporaryDirectory() as folder:
            table.iloc[:, :d].to_csv(Path(folder, "t.csv"))
            command = [
                sys.executable,
                *"-m rvinekl compare t.csv --report r.html".split(),
            ]
            before, start, peak = _cpu_seconds(), time.perf_counter(), 0
            process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            while process.poll() is None:
                peak = max(peak, _memory(process))
                time.sleep(0.2)
        print(
            f"Euro Stoxx {d}: {time.perf_counter() - start:.0f} s, "
            f"{_cpu_seconds() - before:.0f} CPU s, {peak / 1e9:.2f} GB",
            flush=True,
        )


def _cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _memory(process: psutil.Process) -> int:
    try:
        return sum(p.memory_info().rss for p in (process, *process.children(True)))
    except psutil.NoSuchProcess:
        return 0


if __name__ == "__main__":
    for part in (verdicts, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
