"""Moving data in and out: publishers' files to datasets, and datasets to tables."""
