"""What a test has p of: blocks, edges or kernels. Each chooses its own Gram form."""
