"""The default model of version 0.1, kept so that a stored copy gives the labels that it gave."""
