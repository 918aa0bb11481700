"""
The paper's distances between two vines
=======================================

Killiches, Kraus and Czado fit a vine copula to four European stock indices, and ask
how far it is from the nearest Gaussian vine. This example repeats their numbers, and
then shows where the two models differ.
"""

# %%
# The two vines
# -------------
# The paper prints its model as the four matrices of R's ``RVineMatrix``, and
# `~rvinekl.Vine` takes them as they are. Family 2 is the t copula, and 5 is Frank's.

import pandas as pd

import rvinekl as rk

f = rk.Vine(
    matrix=[[1, 0, 0, 0], [4, 2, 0, 0], [2, 4, 3, 0], [3, 3, 4, 4]],
    family=[[0, 0, 0, 0], [5, 0, 0, 0], [2, 2, 0, 0], [2, 2, 2, 0]],
    par=[[0, 0, 0, 0], [1.01, 0, 0, 0], [0.36, 0.36, 0, 0], [0.91, 0.89, 0.88, 0]],
    par2=[[0, 0, 0, 0], [0, 0, 0, 0], [6.34, 10.77, 0, 0], [6.23, 4.96, 6.80, 0]],
    names=["AEX", "FTSE MIB", "DAX", "IBEX 35"],
)
print(f)
axes = rk.plots.trees(f)

# %%
# The nearest Gaussian vine has the same structure, and the same Kendall's tau on each
# edge.

g = f.nearest_gaussian()

# %%
# The distances
# -------------
# The paper prints an aKL of 0.095 and a dKL of 0.123 for these settings. Both are sums
# over a grid, so they have no sampling error.

print(rk.akl(f, g, n=20))
print(rk.dkl(f, g, n=10))
print(rk.sdkl(f, g, n=10))

# %%
# The dKL and the sdKL rank models, but they are not on the scale of the
# Kullback-Leibler distance itself. `~rvinekl.kl` gives that, and says what it means.
# The paper's numerical integration gives 0.084.

print(rk.kl(f, g))

# %%
# Where they differ
# -----------------
# The two models agree on ordinary days. They differ in both tails, where the t copula
# has tail dependence and the Gaussian copula has none.

ax = rk.plots.along_diagonal(f, g)
ax = rk.plots.contours(f, g, labels=("t vine", "Gaussian"))

# %%
# Does it matter?
# ---------------
# That depends on the question. Here is how often all four indices have one of their
# worst days in a thousand, on the same day.

table = rk.probabilities({"t vine": f, "Gaussian": g}, upper=0.001)
print(table["reading"].to_string())

# %%
# A study of estimators
# ---------------------
# The paper asks whether the dKL and the sdKL rank models as the KL does. Here they are
# three estimators, each fitted to 500 rows from a random truth on ten variables. A fit
# selects its own structure, so it seldom has an order in common with the truth.

estimators = {
    "one tree": {"method": "quick", "families": range(1, 7), "truncation": 1},
    "Gaussian": {"families": "gaussian"},
    "all trees": {"method": "quick", "families": range(1, 7)},
}
tables = []
for seed in range(3):
    truth = rk.Vine.random(10, families=range(1, 7), eta=3, seed=seed)
    rows = truth.sample(500, seed)
    fits = {name: rk.fit(rows, **options) for name, options in estimators.items()}
    tables.append(rk.compare(fits, reference=truth, distance=["kl", "dkl", "sdkl"]))
study = pd.concat(tables).drop("reference")
print(study.groupby("model")[["kl", "dkl", "sdkl"]].mean().sort_values("kl").round(2))
