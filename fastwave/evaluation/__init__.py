"""Internal: protocols, metrics, the experiment runner, result files and reports."""
