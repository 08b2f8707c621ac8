site_name: smokecast
site_description: What a country's tobacco policy is worth in lives and years of life
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, smokecast]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # Otherwise each page would fetch its fonts from Google.
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a forge makes, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # Leaves out what only pydantic or the engine calls on a Scenario.
            filters: ["!^_", "!^model_", "!^(resolve|goal|effects|blaming)$"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - First steps:
      - guide/getting-started.md
      - guide/windows.md
      - guide/explore.md
      - guide/brief.md
      - guide/profile.md
      - guide/tax.md
      - guide/upgrading.md
  - Further work:
      - guide/paper.md
      - guide/sensitivity.md
      - guide/sweeps.md
      - guide/cluster.md
      - guide/your-own-data.md
      - guide/importing.md
      - guide/attribution.md
      - guide/estimate.md
      - guide/estimate-prevalence.md
      - guide/estimate-curves.md
  - Reference:
      - reference/scenarios.md
      - reference/policies.md
      - reference/places.md
      - reference/outputs.md
      - reference/measures.md
      - reference/dataset-format.md
      - reference/plausibility.md
      - reference/python.md
      - reference/api.md
      - reference/limits.md
      - reference/performance.md
      - reference/glossary.md
  - Method:
      - method/model.md
      - method/prevalence-forecast.md
      - method/world.md
      - method/recent-smoking.md
      - method/price-and-tax.md
      - method/revenue.md
      - method/illness-and-money.md
      - method/second-hand-smoke.md
      - method/income-groups.md
      - method/validation.md
      - method/policy-checks.md
  - Development:
      - CONTRIBUTING.md
      - reference/architecture.md
