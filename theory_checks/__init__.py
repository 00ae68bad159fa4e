"""Experiments that hold the paper's results against Monte Carlo and exact laws."""
