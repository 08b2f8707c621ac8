name: Tax
policies:
  - {type: tax, start: 2027, excise: 50%}
