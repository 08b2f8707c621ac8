# One key, drawn as a line. Items of a list go by position: policies.0 is the first policy.
# It covers the whole world unless --locations names a place.
name: How much price
description: Price rises of 10% to 100% in 2027
base: price_rise.yaml
vary:
  policies.0.increase: {from: 10%, to: 100%, step: 10%}
