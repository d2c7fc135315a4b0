# `mkdocs build --strict` writes the manual to site/, which also opens from disk. It needs the docs extra.
site_name: pypsn
site_description: Networks of photonic spiking neurons that sample from Boltzmann machines
use_directory_urls: false

# A folder stands for the pages that a hook makes in it.
nav:
  - Home: index.md
  - Learn:
      - tutorial.md
      - glossary.md
  - Sample and infer:
      - sampling.md
      - inference.md
      - translation.md
      - tuning.md
      - training.md
      - analysis.md
      - formats.md
      - parallel.md
  - Devices and chips:
      - device.md
      - lab.md
      - chip.md
  - Solve a problem:
      - annealing.md
      - mnist.md
      - ecosystem.md
  - reproduction.md
  - Examples: examples/
  - Measurements:
      - measured/
      - performance.md
  - Reference:
      - model.md
      - engines.md
      - julia.md
      - compare.md
      - api.md
      - From the docstrings: reference/
      - development.md

not_in_nav: /source/

validation:
  omitted_files: warn
  unrecognized_links: warn
  absolute_links: warn
  anchors: warn

hooks:
  - manual/examples.py
  - manual/reference.py
  - manual/pages.py

theme:
  name: material
  font: false  # the site asks no other host for anything
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [wide.css]  # from manual/pages.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false  # arguments that go together share one entry

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # As on GitHub, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
