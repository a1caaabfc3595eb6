"""What a column holds: its name, its unit, and what a data model says of it."""
