"""Finding the beats in a lead, and their bounds."""
