"""One file for each method, which reads like its paper."""
