"""The built-in file formats, each in a module of its own."""
