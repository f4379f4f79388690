format: 1
name: dry
horizon: {periods: 3, period_years: 10, age_classes: 14, class_age: end, inventory_ages: class}
discount_rate: 0.02
discount_timing: end
objective: value
volume_curves:
  pine: {20: 0, 50: 120, 80: 250, 110: 310, 140: 320}
  treated: {20: 0, 50: 110, 80: 240, 110: 305, 140: 320}
regions:
  valley: {harvest_cost: 2000}
  upland: {harvest_cost: 3500}
fire:
  annual_rate: 0.006
  rules:
  - annual_rate: 0.015
    region: [valley]
  - annual_rate: 0.0024
    type: [treated]
  - annual_rate: 0.006
    region: [valley]
    type: [treated]
  variability:
    outcomes:
    - {probability: 0.75, times: 0.7}
    - {probability: 0.25, times: 1.9}
    region_correlation: 1
salvage:
  in_flow: false
  rules:
  - {fraction: 0.2, from_age: 70}
harvest:
  min_age: 70
  price: 55
  rules: []
regeneration:
  after_harvest: [pine]
  after_fire: [pine]
  planting_cost: {}
  rules: []
treatments:
- type: [pine]
  from_age: 30
  becomes: {treated: 1}
  name: fuel treatment
  removes: 0
  cost: 100
  min_volume: 0
flow: {max_decrease: 0.1, max_increase: 0.1, relative_to: previous}
limits:
- from_age: 80
  relative_to: previous
  quantity: standing_area
  per: period
  min_share: 0.2
  each: [region]
  best_effort: true
terminal: stand_value
inventory: {file: resolved-inventory.csv, decimal: .}
