# Finds the smallest price rise that reaches the goal. Name a country with --locations.
# The cut is from the base year's prevalence, so it includes the fall that would come anyway.
name: The price of a 30% cut
description: The price rise in 2027 that cuts prevalence by 30% by 2040
base: price_rise.yaml
solve:
  key: policies.0.increase
  from: 0%
  to: 300%
  goal: {reduction: 30%, year: 2040}    # or a level, as in {prevalence: 5%, year: 2040}
