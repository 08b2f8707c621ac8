name: A survey by sex, and every figure for today
locations: [Tuvalu]
end_year: 2028
survey: {year: 2022, ages: 18-69, male: 40%, female: 16%}
today:
  year: 2024
  currency: AUD
  exchange_rate: 1.5
  price: 12
  excise_share: 40%
  other_tax_share: 5%
  vat_rate: 7%
  packs: 200000
  taxed_share: 80%
  smoke_free: 0.5
  help_to_quit: 0.25
  warnings: 0
  campaigns: 0
  advertising_bans: 1
policies:
  - {type: tax, start: 2026, per_pack: 3}
