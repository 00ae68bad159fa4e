"""The models, errors and reference values that our claims share."""
