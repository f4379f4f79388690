# Does fuel treatment pay? Every figure is made up. To find out:
#   fireharvest compare --vary limits.0.max=0,100,300
name: Fuel treatment in dry pine

horizon: {periods: 12, period_years: 10, age_classes: 14, class_age: end}

discount_rate: 2%

# Treatment costs count only when the objective is money.
objective: value

# Treated land is a type of its own, so that it can grow and burn differently.
volume_curves:
  pine: {20: 0, 50: 120, 80: 250, 110: 310, 140: 320}
  treated: {20: 0, 50: 110, 80: 240, 110: 305, 140: 320}

inventory:
  - {region: valley, type: pine, age: 30, area: 4000}
  - {region: valley, type: pine, age: 60, area: 5000}
  - {region: valley, type: pine, age: 100, area: 3500}
  - {region: upland, type: pine, age: 50, area: 4500}
  - {region: upland, type: pine, age: 110, area: 5000}

regions:
  valley: {harvest_cost: 2000}
  upland: {harvest_cost: 3500}

harvest: {price: 55, min_age: 70}

# The valley is drier. Treatment cuts the chance of losing a stand by three fifths.
fire:
  annual_rate: 0.6%
  # For `simulate`, `hedge` and `allowable-cut`: how much a year's fire varies, and how far the
  # rate itself may wander. Both are illustrative; `fit-fire` works out yours from a record.
  variability: {annual_cv: 1.5, level_cv: 0.6}
  rules:
    - {region: valley, annual_rate: 1.5%}
    - {type: treated, annual_rate: 0.24%}
    - {type: treated, region: valley, annual_rate: 0.6%}

salvage:
  rules:
    - {from_age: 70, fraction: 20%}

# The effect lasts until the stand is cut or burnt.
regeneration: {after_harvest: pine, after_fire: pine}

# The optimiser chooses whether, where and when. The cost is per hectare. The programme ends
# before the horizon does, or the value of the land left at the end would count on it for ever.
treatments:
  - {name: fuel treatment, type: pine, from_age: 30, to_period: 10, becomes: treated, cost: 800}

flow: {max_decrease: 10%, max_increase: 10%}

limits:
  - {name: crews, quantity: harvest_area, treatment: fuel treatment, max: 100, per: year}
