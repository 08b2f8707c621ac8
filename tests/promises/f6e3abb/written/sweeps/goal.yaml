name: A goal
base:
  end_year: 2036
  target: {prevalence: 5%, year: 2035}
solve:
  key: target.year
  from: 2028
  to: 2036
  step: 1
  goal: {measure: cumulative_deaths_averted, at_least: 25000, year: 2036, sex: male}
