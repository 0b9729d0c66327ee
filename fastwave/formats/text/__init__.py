"""Tables and logs in text, however they are encoded, separated and headed."""
