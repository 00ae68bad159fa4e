"""Arrays, frames and sparse matrices, as checked columns."""
