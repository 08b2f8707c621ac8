format: 1
name: Reduction, late and continued
description: Every key of a target
locations: [Testland]
end_year: 2036
target:
  reduction: 0.3
  start: 2026
  year: 2031
  after: continue
  sex: male
  locations: Testland
