name: A region of the built-in world
locations: [Australasia]
end_year: 2028
target:
  - {prevalence: 5%, year: 2028}
  - {reduction: 50%, year: 2028, sex: female, locations: [New Zealand]}
