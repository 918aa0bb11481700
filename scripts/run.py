"""`make run`: the distances between R's fits to the two halves of ten stocks, checked
in plain R, and then the command line's verdict on four indices."""

import subprocess
import sys

import rvinekl as rk

COMMAND = (
    "rvinekl compare data/eustockmarkets.csv --log-returns --drop-unchanged "
    "--filter garch --contiguous --report report.html"
)
# It works on a second core meanwhile, and is printed last.
verdict = subprocess.Popen(
    [sys.executable, "-m", *COMMAND.split()],
    stdout=subprocess.PIPE,
    stderr=subprocess.STDOUT,
)

returns = rk.example_data("daxreturns").iloc[:, :10]
half = len(returns) // 2
print(
    f"Fitting R's RVineStructureSelect, with the families 1 to 6, to each half of "
    f"{len(returns):,} daily returns of\n{', '.join(returns)}.\n",
    flush=True,
)
f = rk.fit(returns[:half], families=range(1, 7))
g = rk.fit(returns[half:], families=range(1, 7))

print("From the first half's vine to the second's:")
for distance in (rk.kl, rk.dkl, rk.sdkl):
    print(distance(f, g), flush=True)

print("\nThe same in plain R, as far as it can compute it:", flush=True)
check = rk.crosscheck(f, g)
print(f"{check}\n\n$ {COMMAND}", flush=True)
sys.stdout.buffer.write(verdict.communicate()[0])
sys.exit(verdict.returncode or not check.agrees)
