"""The random vectors w in the null draws wᵀMw − tr M."""
