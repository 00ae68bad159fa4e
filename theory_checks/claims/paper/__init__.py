"""One file for each result of the paper: its statement, its experiments and its controls."""
