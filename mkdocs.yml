site_name: bayesfish
site_description: Bayesian fish stock assessment with surplus-production models
use_directory_urls: false
theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
docs_dir: build/manual  # docs/build.py gathers it.
extra_css: [extra.css]
validation:
  anchors: warn
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/1-first-assessment.md
      - tutorials/2-priors-and-checks.md
      - tutorials/3-curves-and-errors.md
      - tutorials/4-fox-shrimp.md
      - tutorials/5-jensen-lobster.md
      - tutorials/6-per-recruit-and-walleye.md
      - tutorials/7-extending.md
      - tutorials/8-closed-loop.md
      - tutorials/9-yearly-update.md
      - tutorials/10-life-history.md
  - Your own data:
      - data.md
      - from-spict.md
      - from-jabba.md
      - peers.md
  - How to:
      - Set priors: priors.md
      - Check a fit: checks.md
      - Give advice: advice.md
      - Test a harvest rule: closed-loop.md
      - Write the report: report.md
      - Run a whole assessment, with scenarios: assessment.md
      - Update it each year: update.md
      - Assess many stocks: batch.md
      - Change the model in PyMC: pymc.md
  - The models:
      - default-model.md
      - age-structured.md
      - models.md
      - effects.md
      - jensen-and-fox.md
      - recruitment.md
      - per-recruit.md
      - walleye.md
  - How far to trust it:
      - validation.md
      - sampling.md
  - Reference:
      - glossary.md
      - command-line.md
      - api.md
      - formats.md
      - architecture.md
      - engine.md
      - changelog.md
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
              - "!^(parameter_draws|usual_F|resampled|with_final_year|with_recruitment|catch_sd|Prediction)$"
              - "!^(takes|may_outrun_the_catch|check|solved|step_means|followed_by|settled|of_fishing|proxy_points)$"
              - "!^(with_productivity|default_priors|structure|check_stock|with_defaults|power)$"
            heading_level: 3
            show_root_heading: true
            show_source: false
