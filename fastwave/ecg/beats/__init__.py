"""Cutting beats out of recordings, and holding them for the methods."""
