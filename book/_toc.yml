format: jb-book
root: index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: chapters/primer
      - file: chapters/weights-normalisation
      - file: chapters/lcmv-toolboxes
      - file: chapters/group-inversion
      - file: chapters/mesh-benchmark
  - caption: The whole
    chapters:
      - file: scorecard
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
