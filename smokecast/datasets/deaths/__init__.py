"""The one way from a table of deaths to deaths by cause, for attribution and for imports.

1. `table.read_deaths` gives a row for each count, whatever the table's layout.
2. `gaps` tells the missing figures that matter from those that do not.
3. `counting.count_deaths` sorts the rows into causes, with each death counted once.

`icd10` reads sets of codes, and `causes` and `publishers` give the codes of named causes.
"""
