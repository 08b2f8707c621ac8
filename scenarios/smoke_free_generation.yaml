# yaml-language-server: $schema=scenario.schema.json
# From 2027, tobacco may never be sold to anyone born in 2009 or later. That this prevents nine
# tenths of their uptake is an assumption. Smoking kills late, so the forecast runs to 2100.
name: Smoke-free generation
description: No sales to anyone born from 2009, followed to 2100
end_year: 2100
policies:
  - {type: smoke_free_generation, start: 2027, born_from: 2009, compliance: 90%}
