"""PhysioNet's databases: what each one holds, and how it gets here."""
