"""Whether, where and by how much dependence differs between sets of rows.

One vine is fitted to all rows, and each row gets `scores.py` for each edge. That fit
does not depend on which row is in which set, so a permutation test (`tests.py`) needs
no refit. `serial.py` allows for rows in time order. `two_samples.py` and `splits.py`
put these together, and `net_distance.py` gives the size of a difference.
"""
