"""The continuous transform and its inverse."""
