"""Users' files, read and checked: the spec, and the tables that it names."""
