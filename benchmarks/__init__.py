"""Measurements of speed, memory and plan quality. Run one with `python -m benchmarks.NAME`."""
