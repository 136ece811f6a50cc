# The manual as a Zensical site: `make docs` builds it into site/. It loads nothing from the network.
site_name: rejsched
site_description: Algorithms and benchmarks for scheduling with rejection under an energy budget
use_directory_urls: false  # so that site/index.html works without a web server
docs_dir: build/manual  # which docs/tools/build_site.py fills from docs/
extra_css: [tools/style.css]

nav:
  - Start: index.md
  - Tutorials:
      - Reproduce the paper's guarantees: tutorial-guarantees.md
      - Benchmark a heuristic: tutorial-heuristic.md
      - Study a variant: tutorial-variant.md
  - Guides:
      - Running experiments: running.md
      - Your own algorithm: own-algorithm.md
      - Your own variant: variants.md
      - The library: library.md
      - The report: report.md
      - Worst cases: worst-cases.md
      - The command line: command-line.md
  - Reference:
      - The problem and its algorithms: algorithms.md
      - The config file: config.md
      - Instance families: families.md
      - Result folders: results.md
      - The report's parts: report-reference.md
      - File formats: files.md
      - Public names and glossary: reference.md
  - Measurements:
      - The study: study.md
      - Benchmarks: benchmarks.md
  - Technical notes:
      - The paper's problem: makespan.md
      - Speeds and release times: speeds-and-releases.md
      - Total completion time: completion-time.md
      - General-purpose solvers: solvers.md
      - Proofs: proofs.md
      - Verification: verification.md
  - Changing the code:
      - Contributing: contributing.md
      - Architecture: architecture.md

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.arithmatex:  # finds the formulas, which docs/tools/build_site.py then renders
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.betterem  # reads * and _ more nearly as GitHub does
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^of$"]  # Status.of is internal
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_root_heading: true
            show_source: false
