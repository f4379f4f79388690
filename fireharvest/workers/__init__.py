"""Where parallel work runs. Nothing here knows of forests."""
