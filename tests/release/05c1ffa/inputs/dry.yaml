extends: ../scenarios/fuel-treatment.yaml
horizon: {periods: 3}
treatments: [{name: fuel treatment, type: pine, from_age: 30, becomes: treated, cost: 100}]
limits: [{quantity: standing_area, each: region, from_age: 80, min_share: 20%, best_effort: true}]
fire:
  variability:
    annual_cv: null
    outcomes: [{probability: 75%, times: 0.7}, {probability: 25%, times: 1.9}]
