"""The build: execute the notebooks, record their numbers, render and verify the book."""
