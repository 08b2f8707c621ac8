"""From tabulated survey points to a complete series of smoking prevalence."""
