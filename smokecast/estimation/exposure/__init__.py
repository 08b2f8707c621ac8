"""From surveys and supply figures to distributions of dose and of years since quitting."""
