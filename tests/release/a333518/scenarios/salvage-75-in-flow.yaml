extends: base.yaml

# A salvage case of Reed and Errico (1985), section IV.
name: 75% salvage, in the flow

# Burnt stands of 70 years or more give up part of their volume, which the flow rule counts.
salvage:
  in_flow: true
  rules:
    - {from_age: 70, fraction: 75%}
