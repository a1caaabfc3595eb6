"""A whole site, from its records to its summary. `pipeline` holds the order of the steps."""
