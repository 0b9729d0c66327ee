"""What the default model knows of a beat. Nothing depends on the gain or the polarity."""
