"""Models of recordings: a model of signals, a way to cut beats, and the detector."""
