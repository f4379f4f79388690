"""GIS layers as tables. Only `gdal` and `shapes` need the `gis` extra."""
