"""Looks for a hang or a crash in fresh Dask workers that have several threads.

Usage: python -m benchmarks.soak [SECONDS]    Run other work beside it, for the load.
"""

import faulthandler
import gc
import sys
import time

from distributed import Client, LocalCluster

import rvinekl as rk
from tests.known.models import halving


_PATIENCE = 120  # seconds for one round


def task(seed: int) -> float:
    f = halving(4, "gumbel")
    g = rk.fit(f.sample(60, seed), families=[1, 4], method=["mle", "quick"][seed % 2])
    gc.collect()  # as any thread may, while another is in R
    return rk.dkl(f, rk.Vine.from_r(f.truncate(1).to_r())).value + g.loglik


def main(seconds: float = 600) -> None:
    expected, end, rounds = list(map(task, range(8))), time.time() + seconds, 0
    local = dict(host="127.0.0.1", dashboard_address=None, threads_per_worker=4)
    while time.time() < end:
        faulthandler.dump_traceback_later(_PATIENCE, exit=True)
        with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
            assert client.gather(client.map(task, range(8))) == expected
        rounds += 1
    faulthandler.cancel_dump_traceback_later()
    print(f"{2 * rounds} fresh workers gave the right results, and none hung")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
