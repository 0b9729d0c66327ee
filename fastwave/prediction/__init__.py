"""A model applied to users' files: their labels in a folder, or their features in a file."""
