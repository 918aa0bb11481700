"""The KL by pyvinecopulib and scipy's Sobol points, as a user would write it.

Usage: PEER_PYTHON peer.py F.json G.json ALLOWED_ERROR
Prints the CPU seconds to that standard error, and the value with its own.

The sample doubles until it is within a factor of two of the size that is needed. The
time is then scaled to that size, by the rate at which the error has been falling.
"""

import sys
import time

import numpy as np
import pyvinecopulib as pv
from scipy.stats import qmc

SCRAMBLINGS = 16


def main(f_path: str, g_path: str, allowed: str) -> None:
    f, g = pv.Vinecop.from_file(f_path), pv.Vinecop.from_file(g_path)
    start = time.process_time()
    engines = [qmc.Sobol(f.dim, seed=seed) for seed in range(SCRAMBLINGS)]
    sums, sizes, errors = np.zeros(SCRAMBLINGS), [0], []
    needed = np.inf
    while len(errors) < 3 or needed > 2 * sizes[-1]:
        new = sizes[-1] or 16
        u = f.inverse_rosenblatt(np.vstack([e.random(new) for e in engines]))
        sums += np.log(f.pdf(u) / g.pdf(u)).reshape(SCRAMBLINGS, new).sum(axis=1)
        sizes.append(sizes[-1] + new)
        errors.append((sums / sizes[-1]).std(ddof=1) / SCRAMBLINGS**0.5)
        line = falling(np.log(sizes[1:]), np.log(errors))
        needed = np.exp((line - np.log(float(allowed))).roots()[0])
    seconds = (time.process_time() - start) * needed / sizes[-1]
    print(seconds, sums.mean() / sizes[-1], errors[-1])


def falling(x: np.ndarray, y: np.ndarray) -> np.polynomial.Polynomial:
    """The log error by log size, through the last three, as one alone is noisy."""
    slope = min(np.polyfit(x, y, 1)[0], -0.5) if len(x) > 3 else -0.5
    return np.polynomial.Polynomial([(y - slope * x)[-3:].mean(), slope])


if __name__ == "__main__":
    main(*sys.argv[1:])
