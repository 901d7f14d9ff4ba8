"""The age structure that a History implies, and its distance from an observed one."""
