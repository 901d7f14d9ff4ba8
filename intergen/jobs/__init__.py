"""Whole jobs, from a user's files to a result: they join the readers to the model."""
