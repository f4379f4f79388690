format: 1
name: A timber supply review in three landscape units
horizon: {periods: 15, period_years: 10, age_classes: 20, class_age: end, inventory_ages: split}
discount_rate: 0
discount_timing: end
objective: steady_volume
volume_curves:
  spruce: {30: 0, 60: 80, 90: 210, 120: 300, 160: 350, 200: 360}
  pine: {20: 0, 50: 90, 80: 210, 110: 270, 150: 280}
  planted: {20: 0, 40: 60, 70: 230, 100: 325, 130: 360}
yields:
  sawlog:
    spruce: {60: 0, 90: 110, 120: 220, 160: 290}
    pine: {50: 0, 80: 100, 110: 180, 150: 200}
    planted: {40: 0, 70: 115, 100: 245, 130: 300}
growth:
  factor: 100.0%
  rules:
  - delay: 3
    type: [planted]
zones: [unit, visual]
regions:
  operable: {}
  reserve: {}
fire:
  annual_rate: 0.003
  rules:
  - annual_rate: 0.006
    zone:
      unit: [south]
  variability: {annual_cv: 1.5, region_correlation: 1}
salvage:
  in_flow: false
  rules: []
harvest:
  min_volume: 140
  rules:
  - allowed: false
    region: [reserve]
regeneration:
  after_harvest: [planted]
  planting_cost: {}
  rules: []
limits:
- from_age: 140
  relative_to: previous
  quantity: standing_area
  per: period
  min_share: 0.18
  each: [unit]
  best_effort: true
  name: old forest
- zone:
    visual: [scenic]
  to_age: 20
  relative_to: previous
  quantity: standing_area
  per: period
  max_share: 0.15
  best_effort: false
  name: green-up
- region: [operable]
  from_period: 15
  max_decrease: 0
  relative_to: previous
  quantity: growing_stock
  per: period
  best_effort: false
  name: stable stock
terminal: none
inventory: {file: resolved-inventory.csv, decimal: .}
