"""The model for new patients that `predict` uses by default: its network, rules and training."""
