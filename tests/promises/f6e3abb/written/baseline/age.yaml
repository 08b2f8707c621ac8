name: Age
policies:
  - {type: minimum_age, start: 2027, age: 21}
