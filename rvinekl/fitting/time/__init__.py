"""Rows in time order: their `order.py`, their `memory.py`, and `filters.py` that take
that memory out."""
