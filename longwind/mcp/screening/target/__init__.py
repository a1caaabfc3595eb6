"""Faults of the whole mast, which only the references can show."""
