# White spruce near Fort Nelson, B.C., after Reed and Errico (1985).
# Ages are years, areas hectares and volumes m3. Write a rate as 0.03 or 3%.
name: White spruce, 1% fire

# Age classes are as wide as a period, and each stands for the age at its middle.
horizon: {periods: 15, period_years: 20}

discount_rate: 3%

# m3 per hectare by age, from the report's Table I. This may also be a CSV or Excel file.
volume_curves:
  spruce: {10: 0, 30: 0, 50: 16, 70: 107, 90: 217, 110: 275, 130: 298, 150: 306}

# The report shows its inventory only as a figure. These areas are from the STOCFOR test
# problems (Gassmann 1989), which use its volume table. For your own: `inventory: stands.csv`.
inventory:
  - {type: spruce, age: 10, area: 241}
  - {type: spruce, age: 30, area: 125}
  - {type: spruce, age: 50, area: 1404}
  - {type: spruce, age: 70, area: 2004}
  - {type: spruce, age: 90, area: 9768}
  - {type: spruce, age: 110, area: 16385}
  - {type: spruce, age: 130, area: 2815}
  - {type: spruce, age: 150, area: 61995}

fire:
  annual_rate: 1%
  # For `simulate`, `hedge` and `allowable-cut`: how much a year's fire varies, and how far the
  # rate itself may wander. Both are illustrative; `fit-fire` works out yours from a record.
  variability: {annual_cv: 1.5, level_cv: 0.6}

# Each period's volume stays within 10% of the one before.
flow: {max_decrease: 10%, max_increase: 10%}
