# yaml-language-server: $schema=scenario.schema.json
# A real law: Viet Nam's Law on Special Consumption Tax, passed on 14 June 2025. It keeps the rate
# of 75%, and adds 2,000 dong to a pack in 2027 and in each year to 2031. Source:
# https://www.vietnam.vn/en/thuoc-la-chiu-thue-moi-10-000-dong-bao-ruou-bia-va-nuoc-ngot-tu-2026-ap-dung-lo-trinh-tang-thue-trong-5-nam
# The rate is on the factory price (Goodchild and others, doi 10.1136/tobaccocontrol-2020-055920).
# The price, sales and inflation are built-in estimates. Before you quote a sum, add the ministry's
# `price` and `revenue` under `today`.
name: Viet Nam's law of 2025
description: A specific excise that reaches 10,000 dong a pack in 2031, on top of the rate of 75%
locations: [VNM]
today:
  year: 2026
  currency: VND
  specific: 0
  ad_valorem: 75%
  ad_valorem_base: producer
policies:
  - type: tax
    specific: {2027: 2000, 2028: 4000, 2029: 6000, 2030: 8000, 2031: 10000}
    uprating: none   # the schedule stops in 2031
