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
from pathlib import Path

import rvinekl as rk
from benchmarks.timing import forget


def main() -> None:
    warnings.simplefilter("ignore")
    name, arguments, keywords, seeds = pickle.load(sys.stdin.buffer)
    for family in ("clayton", "gumbel", "t"):  # starts R, and lets it compile
        rk.kl(*(rk.Vine.dvine(6, x, [0.5, 0.2], par2=4) for x in (family, "frank")))
    seconds = 0.0
    for seed in range(seeds):
        work = partial(getattr(rk, name), *arguments, **keywords, seed=seed)
        if name == "bootstrap":  # of which only the distances count
            work = partial(getattr, work(), "noise")
        forget()
        start = time.process_time()
        work()
        seconds += time.process_time() - start
    print(seconds / seeds, peak_bytes() / 1e6)


def peak_bytes() -> int:
    """On Linux, `ru_maxrss` would start from the peak of the parent."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


if __name__ == "__main__":
    main()
