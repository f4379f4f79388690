# The highest steady cut of a supply area, under its cover rules. Every figure is made up.
# Ages are years, areas hectares and volumes m3.
name: A timber supply review in three landscape units

# `split` shares each stand between two classes, so that the opening stock is near the true one.
horizon: {periods: 20, period_years: 10, age_classes: 20, class_age: end, inventory_ages: split}

# Make the lowest cut of any period as high as it can be. Nothing is discounted.
objective: steady_volume

# Further columns of the inventory. Zones may overlap, and a blank is in none.
zones: [unit, visual]

volume_curves:
  spruce: {30: 0, 60: 80, 90: 210, 120: 300, 160: 350, 200: 360}
  pine: {20: 0, 50: 90, 80: 210, 110: 270, 150: 280}
  planted: {20: 0, 40: 60, 70: 230, 100: 325, 130: 360}

# Other amounts per hectare, which reports show and limits can count.
yields:
  sawlog:
    spruce: {60: 0, 90: 110, 120: 220, 160: 290}
    pine: {50: 0, 80: 100, 110: 180, 150: 200}
    planted: {40: 0, 70: 115, 100: 245, 130: 300}

# `factor` scales every curve, for a sensitivity. Plantations take 3 years to establish.
growth:
  factor: 100%
  rules:
    - {type: planted, delay: 3}

# For your own: `inventory: stands.csv`, or a GIS layer, with these columns.
inventory:
  - {region: operable, unit: north, type: spruce, age: 172, area: 9400}
  - {region: operable, unit: north, type: pine, age: 104, area: 5200}
  - {region: operable, unit: north, type: planted, age: 23, area: 2100}
  - {region: reserve, unit: north, type: spruce, age: 190, area: 1800}
  - {region: operable, unit: lake, type: spruce, age: 146, area: 3900}
  - {region: operable, unit: lake, visual: scenic, type: spruce, age: 131, area: 4300}
  - {region: operable, unit: lake, visual: scenic, type: pine, age: 88, area: 2600}
  - {region: reserve, unit: lake, type: spruce, age: 165, area: 1200}
  - {region: operable, unit: south, type: pine, age: 113, area: 7600}
  - {region: operable, unit: south, type: pine, age: 47, area: 4800}
  - {region: operable, unit: south, type: planted, age: 12, area: 3300}
  - {region: reserve, unit: south, type: spruce, age: 152, area: 1100}

# Reserves are never cut, but they count as old forest, and they burn.
harvest:
  min_volume: 140
  rules:
    - {region: reserve, allowed: false}

regeneration: {after_harvest: planted}

fire:
  annual_rate: 0.3%
  # For `simulate`, `hedge` and `allowable-cut`: how much a year's fire varies, and how far the
  # rate itself may wander. Both are illustrative; `fit-fire` works out yours from a record.
  variability: {annual_cv: 1.5, level_cv: 0.6}
  rules:
    - {zone: {unit: south}, annual_rate: 0.6%}

limits:
  # Once for each unit. The south starts short, so it is to get there as soon as it can.
  - name: old forest
    quantity: standing_area
    each: unit
    from_age: 140
    min_share: 18%
    best_effort: true
  # At most this much of the scenic area may look freshly cut or burnt. One large fire can break
  # that whatever is cut, so under random fire it is asked of the forecast, not of every future.
  - name: green-up
    quantity: standing_area
    zone: {visual: scenic}
    to_age: 20
    max_share: 15%
    on_average: true
  # Without this, the plan would run the forest down as the horizon ends.
  - name: stable stock
    quantity: growing_stock
    region: operable
    from_period: 15
    max_decrease: 0%
    on_average: true
