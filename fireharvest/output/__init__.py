"""Any report as terminal text, CSV, JSON, Excel or HTML."""
