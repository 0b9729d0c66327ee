"""Studies on heartbeats: the protocols of MIT-BIH, and the papers' experiments."""
