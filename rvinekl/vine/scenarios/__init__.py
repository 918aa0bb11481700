"""What a vine says about events: their probability, and draws given some values.

Both go along the diagonal, a variable at a time (`walk.py`), and move their random
numbers to where the event is (`tilt.py`). `request.py` reads the user's bounds and
values, which `margins.py` takes from the data's own scale and back.
"""
