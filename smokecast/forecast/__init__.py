"""From a dataset and scenarios to tables of results."""
