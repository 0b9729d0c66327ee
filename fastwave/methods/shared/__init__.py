"""What several methods share: their interface, sampling, sweeps and baselines."""
