"""GIS layers as tables. Only `files` and `layer` can be imported without the `gis` extra.

`read` is the way in. It passes to a module for each format, which has three functions:

- `layers(source, notes)` gives the layers that the table could be in.
- `records(layer, fields, notes)` gives batches of ids, with a column for each of `fields`.
- `shapes(layer, notes)` gives batches of ids, each with the features' WKB, in the same order.

GDAL reads shapes and projections. Attributes are read as they are stored where we can, since GDAL
takes codes for dates, rounds long numbers, and reads text in a column of numbers as 0.
"""
