"""Internal: the optimisers, the fitness of a wavelet, and the search that joins them."""
