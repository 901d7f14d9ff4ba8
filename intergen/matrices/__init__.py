"""The descendance and ascendance matrices, and the general matrix made of both."""
