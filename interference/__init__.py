"""The home of Courgeau's (1977) estimators. It exports nothing yet."""
