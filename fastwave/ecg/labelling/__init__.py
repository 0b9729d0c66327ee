"""Labelling users' files with a model."""
