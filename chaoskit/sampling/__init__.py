"""Many data sets to many statistics."""
