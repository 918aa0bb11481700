"""The main job: R's fit to each half of ten stocks, and the distances between them."""

import sys

import rvinekl as rk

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
print(check, end="\n\n")
sys.exit(not check.agrees)
