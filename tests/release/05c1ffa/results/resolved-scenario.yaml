format: 1
name: Two types, three cost regions, roads, salvage and a park
horizon: {periods: 12, period_years: 20, class_age: middle, inventory_ages: class}
discount_rate: 0.02
discount_timing: end
objective: value
volume_curves:
  spruce: {10: 0, 30: 0, 50: 16, 70: 107, 90: 217, 110: 275, 130: 298, 150: 306}
  resistant: {10: 0, 30: 0, 50: 13.6, 70: 90.95, 90: 184.45, 110: 233.75, 130: 253.3, 150: 260.1}
regions:
  valley: {harvest_cost: 1500}
  slope: {harvest_cost: 4000}
  plateau: {harvest_cost: 7000}
roading: {east_road: 1, north_road: 3, park: never}
land_changes:
- period: 2
  type: spruce
  age: 10
  area: -400
  region: valley
  zone: {}
- period: 4
  type: resistant
  age: 10
  area: 2500
  region: slope
  zone: {}
fire:
  annual_rate: 0.01
  rules:
  - annual_rate: 0.0065
    type: [resistant]
  - return_interval: 70
    region: [plateau]
    from_age: 100
  - annual_rate: 0.013
    region: [valley]
    type: [spruce]
    from_period: 5
  variability: {annual_cv: 1.5, region_correlation: 1}
salvage:
  in_flow: true
  rules:
  - {fraction: 0.25, from_age: 70}
harvest:
  min_age: 70
  price: 45
  rules: []
regeneration:
  after_harvest: [spruce, resistant]
  planting_cost: {resistant: 60}
  rules:
  - after_fire: {spruce: 0.6, resistant: 0.4}
    type: [resistant]
flow: {max_decrease: 0.1, max_increase: 0.1, relative_to: previous, previous_harvest: 3600000}
limits:
- {relative_to: previous, quantity: harvest_volume, max: 190000, per: year, best_effort: false, name: mill
    capacity}
- {from_age: 140, relative_to: previous, quantity: standing_area, min: 5000, per: period, best_effort: false,
  name: old forest}
terminal: stand_value
inventory: {file: resolved-inventory.csv, decimal: .}
