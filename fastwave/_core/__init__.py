"""What every package needs: errors, array checks, files, kernels, vectors and threads."""
