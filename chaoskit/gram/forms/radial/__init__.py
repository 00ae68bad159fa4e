"""The forms of the RBF and Laplace kernels, and their median bandwidth."""
