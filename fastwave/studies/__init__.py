"""A method under a protocol: splits, metrics, the papers, a run and its results."""
