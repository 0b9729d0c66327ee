"""What a recording shows without any model: its quality, its rhythm, flutter and pacing."""
