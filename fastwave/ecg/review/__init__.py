"""Correcting a recording's labels from a few answers. Nothing here knows of pages."""
