"""Internal: the RBF support vector machine and its backends."""
