format: 1
name: A made-up survey
extends: world-2025
sources: [Made up]
tables:
  prevalence: {file: survey.csv, shares: percent}
