name: Target
target: {prevalence: 5%, year: 2040}
