"""Assembly of the tables of a source's files into one record."""
