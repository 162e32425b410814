site_name: vibspec
site_dir: build/site
theme:
  name: readthedocs
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions:
  - md_in_html
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
            heading_level: 2
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Tutorials:
      - tutorial.md
      - ethylene.md
  - Manual:
      - jobs.md
      - molecules.md
      - sources.md
      - surrogates.md
      - results.md
      - rotation.md
      - scale.md
  - Methods:
      - engines.md
      - accuracy.md
      - paper.md
  - Extending:
      - plugins.md
      - architecture.md
      - reference.md
