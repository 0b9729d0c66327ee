"""Running jobs on threads or on Dask, with checkpoints in an output folder."""
