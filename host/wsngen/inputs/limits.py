"""The most that wsngen reads. Each limit is checked before the memory it guards is taken."""

MOST_BYTES = 512 << 20  # of a file, after gzip
MOST_XML_BYTES = 64 << 20  # a tree of elements takes twenty times the room of its text
MOST_LINE_BYTES = 4 << 20
MOST_ROWS = 20_000_000
MOST_COLUMNS = 100_000
MOST_NODES = 50_000
MOST_LINKS = 5_000_000
MOST_READINGS = 100_000_000  # epochs × nodes × samples, the missing ones included
