"""Who gains and who pays: one country's results, shared out among five income groups."""
