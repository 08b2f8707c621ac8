name: A survey of one's own
end_year: 2025
survey: {year: 2022, male: 30%}
policies:
  - {type: tax, excise: 50%}
