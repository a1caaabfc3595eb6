"""Faults that affect the whole mast, which only a comparison with the references can reveal."""
