"""Recordings in XML, read without entities and within limits."""
