"""The formats in which only ECG comes: those of Holter recorders, carts and handheld devices."""
