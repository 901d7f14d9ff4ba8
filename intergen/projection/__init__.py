"""Projection forwards and backwards, and stable populations."""
