"""Results as tables, and tables as terminal text, CSV, JSON, Excel and HTML."""
