"""A spec planned and simulated at every combination of some of its values."""
