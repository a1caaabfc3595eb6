"""Table parsing: from delimited text to cells, numbers and the columns that tell the time."""
