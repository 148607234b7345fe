"""File formats: each module reads one family of them into `Cells`, and `opening` chooses."""
