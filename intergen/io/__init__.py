"""Reading tables as their producers publish them, and storing datasets."""
