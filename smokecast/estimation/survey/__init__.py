"""From survey microdata to tables by sex and age."""
