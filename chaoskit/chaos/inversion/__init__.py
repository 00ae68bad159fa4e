"""Tails and quantiles of a weighted chi-square law, by inverting its Laplace transform."""
