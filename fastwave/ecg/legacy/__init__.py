"""The default model of release 0.3, kept so that a stored copy gives the labels that it gave."""
