"""Robustness, time and growth of the routine and of `minimize`. Run `python -m benchmarks`."""
