"""
Stocks by year: regimes, and a model that went stale
====================================================

Did German stocks move together differently once the financial crisis had begun? We
measure the distance between any two years, find the regimes, and ask which stock makes
the difference. Last, we ask whether a model of the calm years has gone stale.
"""

# %%
# Five years of six stocks
# ------------------------
# VineCopula's ``daxreturns`` has daily returns from January 2005 to August 2009, each
# filtered by a GARCH model. It has no dates, so we count 253 trading days to a year.

import warnings

import numpy as np

import rvinekl as rk

stocks = ["ALV.DE", "BMW.DE", "DAI.DE", "DBK.DE", "SIE.DE", "VOW3.DE"]
returns = rk.example_data("daxreturns")[stocks]
year = 2005 + np.arange(len(returns)) // 253

# %%
# The distances between fits are mostly noise
# -------------------------------------------
# The obvious way is to fit a vine to each year, and to measure the KL between the fits.
# But two fits differ even if their years have the same copula, and a warning says so.

fits = {
    y: rk.fit(rows, families="t", method="quick") for y, rows in returns.groupby(year)
}
with warnings.catch_warnings(record=True) as heard:
    print(rk.distance_matrix(fits, symmetric=True).round(2))
print(heard[0].message)

# %%
# Net of noise
# ------------
# Given the tables themselves, `~rvinekl.distance_matrix` judges each fit on rows that
# it has not seen, so the noise cancels. We allow only t copulas, which suit stocks.
# With a year of rows, a choice among more families would widen the intervals.

net = rk.distance_matrix(returns.groupby(year), families="t")
print(net)
ax = rk.plots.distance_matrix(net)

# %%
# The years fall into two regimes, before the crisis and in it. One year is a short
# table, so only one pair stands out once we allow for looking at ten.
#
# The stock that changed
# ----------------------
# So we pool the years of each regime, and compare the two. Its p-value does not allow
# for our having picked the regimes from the same rows.

is_calm = np.isin(year, net.groups[0])
found = rk.compare_samples(returns[is_calm], returns[~is_calm], families="t")
print(found.finding)
ax = rk.plots.shares(found.by_variable)

# %%
# Each bar is how much of the distance would go if we dropped that stock. Daimler has
# the largest, and without it the other five show no difference. ``found.changed`` has
# such variables.

# %%
# Has the model gone stale?
# -------------------------
# A validator has a model that was fitted to the first two years, and the rows of a
# later one. The model may stand in the place of a table.

model = rk.fit(returns[year <= 2006], families="t", method="quick")
print(rk.compare_samples(model, returns[year == 2008], families="t").finding)

# %%
# No fit is exactly right, so some distance would be there without any change. The
# finding says how much that is, and calls the model stale only for what lies beyond it.
