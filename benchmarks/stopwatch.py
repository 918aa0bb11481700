"""Times a pickled call under whichever rvinekl the working folder holds.

It reads (function, arguments, keywords, seeds) from its input, and prints the mean CPU
seconds over the seeds and the peak of memory in MB. Each call starts with empty caches.
"""

import pickle
import resource
import sys
import time
import warnings
from functools import partial

from numpy.random import default_rng

import rvinekl as rk
from benchmarks.models import mixed
from benchmarks.timing import forget


def main() -> None:
    warnings.simplefilter("ignore")
    name, arguments, keywords, seeds = pickle.load(sys.stdin.buffer)
    for seed in range(3):  # starts R, and lets it compile
        rk.kl(mixed(6, default_rng(seed)), mixed(6, default_rng(seed + 1)))
    seconds = 0.0
    for seed in range(seeds):
        work = partial(getattr(rk, name), *arguments, **keywords, seed=seed)
        if name == "bootstrap":  # of which only the distances count
            work = partial(getattr, work(), "noise")
        forget()
        start = time.process_time()
        work()
        seconds += time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(seconds / seeds, peak)


if __name__ == "__main__":
    main()
