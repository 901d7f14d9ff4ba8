"""The kin network."""
