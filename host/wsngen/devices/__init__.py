"""Boards on the other end of a serial port."""
