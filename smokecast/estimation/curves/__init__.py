"""From study-level relative risks to risk and quitting curves, by MR-BRT."""
