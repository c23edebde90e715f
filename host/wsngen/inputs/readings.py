"""The table of recorded readings, wide or long."""

import numpy as np

from .entries import Places, Readings
from .long import read_long
from .long_columns import long_columns
from .spec import SensorSpec
from .table import Table
from .wide import given_columns, header_columns, read_wide


def read_readings(table: Table, sensor: SensorSpec, places: Places, most: int) -> Readings:
    """A node may have up to `most` readings in an epoch: repeated rows, or repeated columns."""
    if sensor.columns is not None:
        readings = read_wide(table, given_columns(table, sensor.columns), places, most)
    elif columns := long_columns(table, sensor, places):
        readings = read_long(table, columns, places, most, sensor.period)
    else:
        readings = read_wide(table, header_columns(table, places), places, most)
    if np.isnan(readings.values).all():
        raise table.error(table.head[0], "no node of the network has a reading", "Check the ids.")
    if sensor.label is not None and readings.labels is None:
        cause = f"there is no column `{sensor.label}`"
        raise table.error(table.head[0], cause, "Labels need a long table with a header.")
    return readings
