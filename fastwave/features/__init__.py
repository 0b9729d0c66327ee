"""From bands to numbers: band measures, scattering, pooling, and their transformers."""
