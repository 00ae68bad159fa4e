"""The public tests, their parts, and their result."""
