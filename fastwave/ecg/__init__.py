"""Leads and recordings, and what is found in them: beats, rhythm and quality."""
