# A forest from a stand map, with fire from a record. Every figure is made up.
# Ages are years, areas hectares and volumes m3. Reading the map needs the `gis` extra.
name: A stand map and a fire record

# `split` shares each stand between two age classes, so that the opening stock is near the true one.
horizon: {periods: 15, period_years: 10, inventory_ages: split}

discount_rate: 3%

# Any GIS layer, CSV file or workbook. `columns` gives your headers for our names. With no column
# of areas, the shapes are measured.
inventory:
  file: stands.geojson
  columns: {region: District, type: Species}

# m3 per hectare by age, with a column for each timber type.
volume_curves: curves.csv

harvest: {min_age: 70}

# Pasted from: fireharvest fit-fire fires.csv --area 95000
fire:
  annual_rate: 0.7316%
  variability:
    annual_cv: 1.625
    level_cv: 0.71
    level_years: 50

# For `solve`, `simulate` and `hedge`: each period's volume stays within 10% of the one before.
flow: {max_decrease: 10%, max_increase: 10%}
