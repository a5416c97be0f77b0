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
  - caption: Guide
    chapters:
      - file: guide/commands
      - file: guide/recordings
      - file: guide/results
      - file: guide/data
      - file: guide/performance
      - file: guide/contributing
      - file: references
