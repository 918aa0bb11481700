"""Models on disk."""

from .models import load, load_all, save

__all__ = ["load", "load_all", "save"]
