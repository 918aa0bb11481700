"""Helpers that know nothing of vines, and the format of pickles, which knows all."""
