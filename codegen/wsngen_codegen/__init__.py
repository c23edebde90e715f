"""The back end of wsngen: from a Program of integers to C, a host library and board images.

Not a public interface; use `wsngen`.
"""
