# yaml-language-server: $schema=scenario.schema.json
# As published by the GBD 2021 Tobacco Forecasting Collaborators (Lancet Public Health 2024).
# Every smoker quits in 2023 and nobody starts again: the most that any policy could gain.
name: Elimination-2023
description: All smoking ends in 2023
target:
  prevalence: 0
  year: 2023
