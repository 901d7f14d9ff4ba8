"""Parity, children, birth intervals and kin."""
