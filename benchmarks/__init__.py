"""Measurements, run as `python -m benchmarks.NAME`. Tests share their models."""
