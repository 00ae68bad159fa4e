"""From a test's coordinates to their Gram summaries and null draws."""
