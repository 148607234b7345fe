"""The keys of the scenario file, with their types, ranges and descriptions."""
