"""Gram forms: each holds a coordinate's matrix H in the cheapest way that is accurate."""
