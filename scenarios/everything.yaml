extends: two-types.yaml

# Every section at once. Prices, costs and the split of the land are made up.
name: Two types, three cost regions, roads, salvage and a park

horizon: {periods: 12, period_years: 20}

discount_rate: 2%

inventory:
  - {region: valley, type: spruce, age: 45, area: 1800}
  - {region: valley, type: spruce, age: 95, area: 11000}
  - {region: valley, type: spruce, age: 160, area: 20000}
  - {region: slope, type: spruce, age: 110, area: 16000}
  - {region: slope, type: spruce, age: 150, area: 15000, access: east_road}
  - {region: plateau, type: spruce, age: 150, area: 22000, access: north_road}
  - {region: plateau, type: spruce, age: 210, area: 5000, access: park}

# A rule overrides the forest-wide setting where it applies. Later rules win.
fire:
  annual_rate: 1%
  # For `simulate`, `hedge` and `allowable-cut`: how much a year's fire varies, and how far the
  # rate itself may wander. Both are illustrative; `fit-fire` works out yours from a record.
  variability: {annual_cv: 1.5, level_cv: 0.6}
  rules:
    - {type: resistant, annual_rate: 0.65%}
    - {region: plateau, from_age: 100, return_interval: 70}
    - {type: spruce, region: valley, from_period: 5, annual_rate: 1.3%}

# Period 1 is tied to the harvest of the period just past.
flow: {max_decrease: 10%, max_increase: 10%, previous_harvest: 3600000}

# A list is the optimiser's choice, a mapping is fixed shares, and null is the same type.
regeneration:
  after_harvest: [spruce, resistant]
  after_fire: null
  planting_cost: {resistant: 60}
  rules:
    - {type: resistant, after_fire: {spruce: 60%, resistant: 40%}}

# A hectare pays price x volume, less its region's cost.
objective: value
harvest: {price: 45, min_age: 70}
regions:
  valley: {harvest_cost: 1500}
  slope: {harvest_cost: 4000}
  plateau: {harvest_cost: 7000}

# The period in which each road is built. Its land can be cut from the next.
roading: {east_road: 1, north_road: 3, park: never}

# Land that leaves or joins the forest at the end of a period.
land_changes:
  - {period: 2, region: valley, type: spruce, age: 10, area: -400}
  - {period: 4, region: slope, type: resistant, age: 10, area: 2500}

salvage:
  in_flow: true
  rules:
    - {from_age: 70, fraction: 25%}

limits:
  - {name: mill capacity, quantity: harvest_volume, max: 190000, per: year}
  - {name: old forest, quantity: standing_area, from_age: 140, min: 5000, on_average: true}
