"""The readable summary of each command."""
