"""Table parsing: from delimited text to cells, numbers and timestamps."""
