# yaml-language-server: $schema=scenario.schema.json
# As published by the GBD 2021 Tobacco Forecasting Collaborators (Lancet Public Health 2024).
# Nobody starts smoking after the base year, and each cohort falls in a straight line to 5% in
# 2050. National prevalence ends below 5%, because the younger cohorts never smoke.
name: Elimination-2050
description: Uptake ends, and every cohort falls to 5% by 2050
target:
  prevalence: 0.05
  year: 2050
  after: continue
