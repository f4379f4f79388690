extends: base.yaml

# Reed and Errico (1985), section V: old stands burn while they wait for a road.
name: Roads still to be built

# The areas are STOCFOR's (Gassmann 1989). Their split by access is made up.
inventory:
  - {type: spruce, age: 10, area: 241}
  - {type: spruce, age: 30, area: 125}
  - {type: spruce, age: 50, area: 1404}
  - {type: spruce, age: 70, area: 2004}
  - {type: spruce, age: 90, area: 9768}
  - {type: spruce, age: 110, area: 16385}
  - {type: spruce, age: 130, area: 2815}
  - {type: spruce, age: 150, area: 21995}
  - {type: spruce, age: 150, area: 20000, access: east_road}
  - {type: spruce, age: 150, area: 20000, access: north_road}

# The period in which each road is built. Its land can be cut from the next.
roading: {east_road: 1, north_road: 3}
