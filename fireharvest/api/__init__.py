"""The public Python API. `fireharvest/__init__.py` says which names are public."""
