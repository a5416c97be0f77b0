"""The steps of the chapters' analyses. They take recordings, or MNE's objects."""
