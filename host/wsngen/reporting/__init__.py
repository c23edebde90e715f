"""A plan and its simulation, for people and for other tools: an HTML page, and GraphML."""
