"""Values as users write and read them: the base of every model, and strict JSON."""
