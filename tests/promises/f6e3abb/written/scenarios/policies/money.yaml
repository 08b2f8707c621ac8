name: Tax, the endgame and costs, with every key
end_year: 2030
discount: 5%
policies:
  - type: tax
    start: 2024
    end: 2026
    sex: both
    locations: [Testland]
    uncertainty: 10%
    excise: 10%
    yearly: true
    elasticity: -0.6
    prevalence_share: 50%
    count_cutting_down: true
    pass_through: 110%
    illicit_share: 10%
    cost: 250000
  - {type: tax, start: 2027, per_pack: 0.5, phase_in: 2, cost_per_head: 0.1}
  - {type: tax, start: 2029, tax_share: 75%}
  - {type: price, increase: 5%, elasticity: -0.3, prevalence_share: 0.3, count_cutting_down: true}
  - type: mpower
    measures: [smoke_free, help_to_quit, warnings, campaigns, advertising_bans, tax]
    start: 2030
  - {type: fewer_outlets, cut: 50%, prevalence_effect: -15%, ages: 15-64}
  - {type: low_nicotine, start: 2028, prevalence_effect: -50%, ages: 18+}
