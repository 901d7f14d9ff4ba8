"""From results to CSV rows, JSON and files."""
