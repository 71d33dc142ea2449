site_name: genemodes
strict: true
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
nav:
  - The idea: index.md
  - Tutorial: tutorial.md
  - Examples: [examples/rhythm.md, examples/response.md, examples/dating.md, examples/annealing.md]
  - Guide: [input.md, report.md, genes.md, predicting.md, trust.md, running.md]
  - Reference: [command.md, api.md]
  - Background: [method.md, paper.md, performance.md, platforms.md, architecture.md]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
