"""Internal: reading recordings, finding beats and cutting them out."""
