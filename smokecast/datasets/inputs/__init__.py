"""From the files of a dataset folder to the arrays of a `Dataset`. See docs/dataset-format.md."""
