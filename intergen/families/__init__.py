"""Parity, children and birth intervals."""
