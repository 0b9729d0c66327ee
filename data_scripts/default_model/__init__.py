"""The training of the default ECG model. `python -m data_scripts.default_model` rebuilds it."""
