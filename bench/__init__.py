"""The benchmarks, and the scripts that give the docs their figures."""
