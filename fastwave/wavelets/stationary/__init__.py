"""The stationary transform, which keeps every shift, and what is built on it."""
