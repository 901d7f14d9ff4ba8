"""Life tables, Lexis conversions, and the History dataset with its checks."""
