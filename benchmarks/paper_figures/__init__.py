"""The experiments of paper.py. Each draws on a figure, and returns its numbers by case."""
