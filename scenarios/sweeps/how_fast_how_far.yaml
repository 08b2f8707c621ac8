# Each target year with each target prevalence: 15 scenarios, drawn as a heat map.
# It covers the whole world unless --locations names a place.
name: How fast, how far
description: Targets of 0% to 10%, met in 2030 to 2050
base: elimination2050.yaml
vary:
  target.year: {from: 2030, to: 2050, step: 5}
  target.prevalence: [0%, 5%, 10%]
