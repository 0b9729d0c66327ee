"""Bytes to samples and tables, and back. Nothing here knows cardiology."""
