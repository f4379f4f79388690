"""A CSV file or a workbook, as rows. Nothing here knows of forests."""
