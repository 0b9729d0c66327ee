"""What `fastwave run` prints, and its report."""
