"""A whole site, from its records to its summary. The flow runs these same steps as tasks."""
