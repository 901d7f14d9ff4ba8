"""Each module is one stage, from a table to a cleaner one. None imports another."""
