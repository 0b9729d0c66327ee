"""MATLAB files as named arrays: SciPy reads them up to version 7, and h5py version 7.3."""
