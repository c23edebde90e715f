"""The generated C of a whole network, run on the host."""
