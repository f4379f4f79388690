"""A CSV file, a workbook or a GIS layer, as rows. Nothing here knows of forests."""
