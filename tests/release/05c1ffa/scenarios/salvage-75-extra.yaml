extends: base.yaml

# A salvage case of Reed and Errico (1985), section IV.
name: 75% salvage, extra to the flow

# Burnt stands of 70 years or more give up part of their volume, on top of the regular cut.
salvage:
  in_flow: false
  rules:
    - {from_age: 70, fraction: 75%}
