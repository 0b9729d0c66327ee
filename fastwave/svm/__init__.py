"""The support vector machine: its solver, its kernels, its backends and its cross-validation."""
