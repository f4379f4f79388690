extends: base.yaml

# Reed and Errico (1985), section VI. Prices, costs and the split of the land are made up.
name: Three cost regions

inventory:
  - {region: valley, type: spruce, age: 50, area: 3800}
  - {region: valley, type: spruce, age: 90, area: 9800}
  - {region: valley, type: spruce, age: 150, area: 20000}
  - {region: slope, type: spruce, age: 110, area: 16400}
  - {region: slope, type: spruce, age: 150, area: 17700}
  - {region: plateau, type: spruce, age: 150, area: 27000}

# A hectare pays price x volume, less its region's cost.
objective: value
harvest: {price: 45}
regions:
  valley: {harvest_cost: 1500}
  slope: {harvest_cost: 4000}
  plateau: {harvest_cost: 7000}
