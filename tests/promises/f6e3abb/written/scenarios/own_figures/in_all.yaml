name: One share of smokers, and one of tax
locations: [Tuvalu]
end_year: 2028
survey: {year: 2022, both: 28%}
today: {tax_share: 50%}
policies:
  - {type: tax, start: 2026, tax_share: 75%}
