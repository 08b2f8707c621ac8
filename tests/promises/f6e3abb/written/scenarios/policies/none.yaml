name: "=No policy, señor"
end_year: 2030
policies: []
