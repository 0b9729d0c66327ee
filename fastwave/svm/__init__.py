"""Kernel machines and their backends."""
