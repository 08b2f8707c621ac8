name: Prevalence
end_year: 2036
target: {prevalence: 5%, year: 2035}
