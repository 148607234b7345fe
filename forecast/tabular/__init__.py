"""The one reader of users' tables. `reader.py` has its steps, and docs/reading.md its rules."""
