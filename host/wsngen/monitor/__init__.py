"""Watching a running network through its boards' telemetry."""
