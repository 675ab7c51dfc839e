site_name: bayesfish
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
validation:
  anchors: warn
nav:
  - index.md
  - data.md
  - models.md
  - effects.md
  - pymc.md
  - jensen-and-fox.md
  - priors.md
  - sampling.md
  - checks.md
  - advice.md
  - closed-loop.md
  - report.md
  - assessment.md
  - batch.md
  - recruitment.md
  - per-recruit.md
  - walleye.md
  - age-structured.md
  - command-line.md
  - peers.md
  - validation.md
  - formats.md
  - architecture.md
  - engine.md
  - api.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters:
              - "!^_"
              # These are for the package's other rooms.
              - "!^(resolve|drivers|prior_only_parameters|steps_under_F|stated_priors|state_lags)$"
              - "!^(per_capita_growth|fished_at|derived_quantities|borrows_from|refusals|merged)$"
              - "!^(parameter_draws|usual_F)$"
            heading_level: 3
            show_root_heading: true
            show_source: false
