"""The failures that users are told of. Each message says where, what, and the way out."""


class WsngenError(Exception):
    """Any failure that wsngen explains."""

    exit_status = 1


class InputError(WsngenError):
    """Bad input, or a plan that cannot be met."""

    exit_status = 2


class CheckError(WsngenError):
    """A check, a tool or a device failed."""
