"""What the notebooks import: reporting, statistics, figures and shared experiments."""
