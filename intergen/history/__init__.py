"""The History: its schema, its constructors, its draws and its chunks."""
