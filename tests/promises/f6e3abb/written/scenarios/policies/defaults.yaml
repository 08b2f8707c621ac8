name: Every type, with its defaults
end_year: 2030
policies:
  - {type: price, increase: 50%}
  - {type: smoke_free_generation}
  - {type: minimum_age}
  - {type: smoke_free_air}
  - {type: programme_funding}
  - {type: media_campaign}
  - {type: marketing_ban}
  - {type: quit_rate, multiplier: 1.2}
  - {type: initiation_rate, multiplier: 0.8}
  - {type: cigarettes_per_day, multiplier: 0.9}
  - {type: tax, excise: 20%}
  - {type: mpower}
  - {type: fewer_outlets}
  - {type: low_nicotine}
