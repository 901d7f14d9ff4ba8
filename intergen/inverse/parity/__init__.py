"""Fertility by rank, from the rates of all ranks and women by children ever born."""
