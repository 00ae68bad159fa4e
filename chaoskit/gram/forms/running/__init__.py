"""The form of the Laplace and energy kernels on one column: running sums over sorted values."""
