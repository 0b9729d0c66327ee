"""Optimisers, fitnesses, and the estimators that search for wavelets."""
