extends: ../scenarios/base.yaml
horizon: {periods: 4}
inventory: stands.geojson
