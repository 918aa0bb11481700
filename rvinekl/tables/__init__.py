"""Tables as people save them: from pandas, Excel and R, in any locale."""

from .reader import read_table

__all__ = ["read_table"]
