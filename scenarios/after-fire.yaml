# The steady cut after a large fire, and the dead wood to salvage. Every figure is made up.
# Ages are years, areas hectares and volumes m3.
name: The steady cut after a large fire

horizon: {periods: 20, period_years: 10, age_classes: 16, class_age: end}

# Make the lowest volume of any period as high as it can be. Nothing is discounted.
objective: steady_volume

# A further column of the inventory, from the map of last summer's fire. A blank did not burn.
zones: [severity]

volume_curves:
  pine: {20: 0, 50: 90, 80: 210, 110: 270, 150: 280}
  sparse: {40: 0, 90: 90, 150: 160}

# The forest as it stood before the fire.
inventory:
  - {type: pine, age: 130, area: 5000}
  - {type: pine, age: 130, area: 4000, severity: high}
  - {type: pine, age: 90, area: 3000, severity: moderate}
  - {type: pine, age: 30, area: 2000, severity: high}
  - {type: pine, age: 20, area: 6000}

# What the fire killed. The last row that selects a stand applies.
burns:
  - {zone: {severity: high}}
  - {zone: {severity: high}, to_age: 40, becomes: {sparse: 60%, pine: 40%}}  # too young for seed
  - {zone: {severity: moderate}, share: 50%}

harvest: {min_volume: 140}
regeneration: {after_harvest: pine}

# The fires still to come. `variability` is for `simulate`, `hedge` and `allowable-cut`.
fire:
  annual_rate: 0.5%
  variability: {annual_cv: 1.5, level_cv: 0.6}

salvage:
  shelf_life: {0: 80%, 10: 40%}  # the share of the wood that is left, by years since its fire
  fraction: 70%                  # the share of the burnt area that can be reached
  in_flow: true                  # dead wood takes the place of green timber
