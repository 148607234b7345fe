"""Opens each file format and returns its cells."""
