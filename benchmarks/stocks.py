"""The Euro Stoxx 50 stocks on the paper's 985 days, as GARCH residuals.

They come from the R package qrmdata (Hofert, Hornik and McNeil), if R finds it.
"""

from pathlib import Path

import pandas as pd

from rvinekl.bridge import packages
from rvinekl.bridge.installation import last_words, rscript
from tests.known.models import ROOT


_KEPT = ROOT / "build" / "euro_stoxx.csv"
_NEEDED = ("qrmdata", "fGarch")
MISSING = "Euro Stoxx left out: run `rvinekl setup --also qrmdata --also fGarch`."


def residuals() -> pd.DataFrame | None:
    """49 stocks, by ticker."""
    if not _KEPT.exists():
        if len(packages.versions(_NEEDED)) < len(_NEEDED):
            return None
        _KEPT.parent.mkdir(exist_ok=True)
        process = rscript(Path(__file__).with_suffix(".R"), str(_KEPT))
        if process.returncode:
            raise RuntimeError(last_words(process))
    return pd.read_csv(_KEPT, index_col=0, parse_dates=True)
