"""The forms of the RBF, Laplace and energy kernels, and the median bandwidth."""
