"""Labelled signals of any kind: the Dataset, its readers, windows, samples and splits."""
