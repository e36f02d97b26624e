"""A campaign: its plan, its results, and the one SQLite file that holds them."""
