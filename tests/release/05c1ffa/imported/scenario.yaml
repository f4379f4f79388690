# Imported from a Woodstock model. types.csv gives the themes of each timber type.
# not-imported.txt lists what was left behind.
name: thinned
horizon: {periods: 8, period_years: 10, class_age: end}

inventory: inventory.csv
volume_curves: curves.csv  # the yield vol

harvest:  # where cut is operable
  min_age: 70

regeneration:  # burnt land keeps its type, unless you add `after_fire`
  rules: regeneration-rules.csv
treatments: treatments.csv  # the other actions

# _MAX harvest 1.._LENGTH
objective: volume
discount_rate: 0
terminal: none

limits:
  - name: "harvest >= 0.9 * harvest[1]"
    quantity: harvest_volume
    max_decrease: 10%
    relative_to: first
  - name: "harvest <= 1.1 * harvest[1]"
    quantity: harvest_volume
    max_increase: 10%
    relative_to: first

fire:  # off, as in the model. Set your own rate
  annual_rate: 0  # the share of the land that burns in a year, such as 0.5%
  variability: {annual_cv: 1.5}  # for `simulate` and `allowable-cut`
