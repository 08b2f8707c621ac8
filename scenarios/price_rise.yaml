# yaml-language-server: $schema=scenario.schema.json
# A tax that lifts the retail price by half in 2027, and then keeps up with inflation.
# Fewer young people start, for good; quitting jumps, and the jump fades by a fifth each year.
# The elasticities are from the United States (CISNET).
name: Price rise of 50%
description: The real price of cigarettes rises by half in 2027
policies:
  - {type: price, start: 2027, increase: 50%}
