"""The speed of `reconstruct`, beside that of general eigensolvers on the same matrices."""
