"""Helpers that know nothing of vines."""
