"""The offline problems, as mathematics on arrays. Nothing here knows of files or of C."""
