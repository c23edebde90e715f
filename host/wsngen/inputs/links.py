"""The table of measured links: the share of each sender's frames that each receiver heard."""

import logging
import math

from .cells import NodeId
from .table import Row, Table

log = logging.getLogger("wsngen")

Delivery = dict[tuple[NodeId, NodeId], float]

_COLUMNS = {
    "sender": ("sender", "src", "source", "from", "tx", "transmitter", "senderid", "srcid"),
    "receiver": ("receiver", "dst", "dest", "destination", "to", "rx", "target", "receiverid"),
    "probability": ("probability", "prob", "p", "pdr", "prr", "delivery", "deliveryrate"),
}


def read_links(table: Table) -> Delivery:
    """By (sender, receiver), as fractions. A node's link to itself is dropped."""
    columns = table.columns(_COLUMNS, list(_COLUMNS), "sender receiver probability")
    share_at = columns["probability"]
    found: dict[tuple[NodeId, NodeId], tuple[float, Row]] = {}
    blank = []
    for row in table.records():
        share = table.number(row, row.at(share_at).removesuffix("%").strip())
        if math.isnan(share):
            blank.append(row.line)
            continue
        pair = table.id(row, columns["sender"]), table.id(row, columns["receiver"])
        earlier, earlier_row = found.setdefault(pair, (share, row))
        if earlier != share:
            cause = f"the link from {pair[0]} to {pair[1]} is also on line {earlier_row.line}"
            raise table.error(row, cause, "Give each direction of a link one row.")
    if blank:
        log.warning(
            f"{table.path}:{blank[0]}: passed over {len(blank)} row(s) with no probability."
        )

    percent = _is_percent(table, share_at, [share for share, _ in found.values()])
    delivery = {}
    for (sender, receiver), (share, row) in found.items():
        fraction = share / 100 if percent or row.at(share_at).endswith("%") else share
        if not 0 <= fraction <= 1:
            way_out = "Give a fraction from 0 to 1, or put % after the number or in the header."
            raise table.error(row, f"`{row.at(share_at)}` is not a probability", way_out)
        if sender != receiver:
            delivery[sender, receiver] = fraction
    return delivery


def _is_percent(table: Table, column: int, shares: list[float]) -> bool:
    """If the header says so, or most values are over 1. A stray 1.5 is an error, not a unit."""
    if table.header and "%" in table.header.at(column):
        return True
    return 2 * sum(share > 1 for share in shares) > sum(share > 0 for share in shares)
