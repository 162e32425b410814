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
      - assigning.md
      - ethylene.md
      - tutorial.md
  - How-to:
      - fundamentals.md
      - fields.md
      - samples.md
      - comparing.md
      - programs.md
      - molecules.md
      - sources.md
      - surrogates.md
      - rotation.md
      - complexes.md
      - scale.md
      - plugins.md
  - Theory:
      - engines.md
      - theory/gaussians.md
      - theory/sparse.md
      - theory/series.md
      - theory/fits.md
      - theory/rotation.md
      - paper.md
      - comparison.md
  - Reference:
      - jobs.md
      - results.md
      - experiment.md
      - accuracy.md
      - glossary.md
      - architecture.md
      - reference.md
