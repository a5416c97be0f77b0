format: jb-book
root: index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: chapters/primer
      - file: chapters/weights-normalisation/idea
        sections:
          - file: chapters/weights-normalisation/analysis
          - file: chapters/weights-normalisation/findings
      - file: chapters/lcmv-toolboxes/idea
        sections:
          - file: chapters/lcmv-toolboxes/analysis
          - file: chapters/lcmv-toolboxes/findings
      - file: chapters/group-inversion/idea
        sections:
          - file: chapters/group-inversion/analysis
          - file: chapters/group-inversion/findings
      - file: chapters/mesh-benchmark/idea
        sections:
          - file: chapters/mesh-benchmark/analysis
          - file: chapters/mesh-benchmark/findings
  - caption: The whole
    chapters:
      - file: scorecard
      - file: simulations
      - file: glossary
      - file: references
  - caption: Guide
    chapters:
      - file: guide/commands
      - file: guide/recordings
      - file: guide/examples
      - file: guide/results
      - file: guide/data
      - file: guide/python
      - file: guide/api
      - file: guide/clusters
      - file: guide/performance
      - file: guide/teaching
      - file: guide/contributing
