"""From the tables of a source's files to one record."""
