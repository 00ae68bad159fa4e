"""Measurements of speed, memory and level. Run each as `python -m benchmarks.NAME`."""
