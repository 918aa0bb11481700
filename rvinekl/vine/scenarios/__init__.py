"""What a vine says about events: their probability, and draws and quantiles given some
variables.

All go along the diagonal, a variable at a time (`walk.py`), and move their random
numbers to where the event is (`tilt.py`). `request.py` reads the user's bounds and
conditions, which `margins.py` takes from the data's own scale and back.
"""
