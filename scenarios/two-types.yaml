extends: base.yaml

# Reed and Errico (1985), section III: is it worth planting a slower tree that burns less?
name: Two timber types

discount_rate: 5%

# m3 per hectare by age. The report's type II, `resistant`, has 85% of the volume of spruce.
volume_curves:
  spruce: {10: 0, 30: 0, 50: 16, 70: 107, 90: 217, 110: 275, 130: 298, 150: 306}
  resistant: {10: 0, 30: 0, 50: 13.6, 70: 90.95, 90: 184.45, 110: 233.75, 130: 253.3, 150: 260.1}

fire:
  annual_rate: 1%
  # For `simulate`, `hedge` and `allowable-cut`: how much a year's fire varies, and how far the
  # rate itself may wander. Both are illustrative; `fit-fire` works out yours from a record.
  variability: {annual_cv: 1.5, level_cv: 0.6}
  rules:
    - {type: resistant, annual_rate: 0.65%}

# A list leaves the choice to the optimiser.
regeneration:
  after_harvest: [spruce, resistant]
  after_fire: [spruce, resistant]
