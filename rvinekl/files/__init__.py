"""Models and tables on disk."""

from .models import load, load_all, save
from .tables import read_table

__all__ = ["load", "load_all", "read_table", "save"]
