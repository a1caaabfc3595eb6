"""Validation and serialisation: the base of every settings model, its error messages, and strict JSON."""
