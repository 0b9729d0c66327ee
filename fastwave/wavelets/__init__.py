"""Internal: filter banks from angles, and the wavelet transforms."""
