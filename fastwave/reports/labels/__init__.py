"""What `fastwave predict` prints, and its report."""
