"""The decimated transform and its inverse."""
