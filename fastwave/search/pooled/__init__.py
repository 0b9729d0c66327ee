"""Wavelets designed for features that are pooled over time, and their estimators."""
