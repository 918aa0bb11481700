"""A comparison as text for a reader: in the terminal, as CSV, and as one web page."""
