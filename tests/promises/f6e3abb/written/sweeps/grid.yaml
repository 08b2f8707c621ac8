format: 1
name: A grid
description: A range and a list, on a file
base: ../scenarios/targets/prevalence.yaml
rank_by: cumulative_deaths_averted
vary:
  target.year: {from: 2030, to: 2035, step: 5}
  target.prevalence: [0%, 0.1]
