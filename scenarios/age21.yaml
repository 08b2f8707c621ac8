# yaml-language-server: $schema=scenario.schema.json
# The minimum age of sale rises from 18 to 21 in 2027, which lowers uptake at ages 10 to 20 by
# 15% to 25% (CISNET). It overstates the gain where the limit is already above 18: set
# `current_age` there. Smoking kills late, so the forecast runs to 2100.
name: Age 21
description: The age of sale rises from 18 to 21 in 2027, followed to 2100
end_year: 2100
policies:
  - {type: minimum_age, start: 2027, age: 21}
