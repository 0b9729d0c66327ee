"""Filter banks from angles, and a room for each family of transforms with its kernels."""
