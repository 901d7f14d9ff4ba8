site_name: intergen
site_description: Age structures, families and kin from a history of fertility and survival
# Each page is a file, so that the site opens from the disk.
use_directory_urls: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Glossary: glossary.md
  - Recipes:
      - Parity from a census: recipes/parity.md
      - Scenarios: recipes/scenarios.md
      - The UN's projection: recipes/un.md
      - Migration between censuses: recipes/migration.md
      - A fit to censuses: recipes/fit.md
      - Kin: recipes/kin.md
      - A survey: recipes/survey.md
  - In and out:
      - files.md
      - inputs.md
      - mortality.md
      - outputs.md
      - report.md
      - python.md
  - Methods:
      - model.md
      - families.md
      - parity.md
      - kin.md
      - intervals.md
      - projection.md
      - scenarios.md
      - migration.md
      - inverse.md
      - fit.md
      - interference.md
      - surveys.md
      - rates.md
  - Checks and sources:
      - accuracy.md
      - speed.md
      - The papers: papers.md
  - Reference:
      - Overview: reference.md
      - Commands: reference/commands.md
      - intergen: reference/intergen.md
      - intergen.plots: reference/intergen.plots.md
      - interference: reference/interference.md
      - interference.lexis: reference/interference.lexis.md
  - For developers:
      - architecture.md
      - Contributing: repository/CONTRIBUTING.md

not_in_nav: |
  /repository/data/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The reader's own fonts: the site asks nothing of another host.
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

extra:
  polyfills:
    - iframe-worker.js

extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

hooks:
  - scripts/manual/pages.py

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/manual/docstrings.py]
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              # One entry may explain several arguments. tests/test_docstrings.py checks their names.
              warn_unknown_params: false
              warn_missing_types: false
            preload_modules: [interference]
            members: false
            separate_signature: true
            line_length: 80
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_labels: false

watch: [README.md, CONTRIBUTING.md]
