"""Where compiled kernels are kept, and who compiles them. None of it loads numba, so it starts at once."""
