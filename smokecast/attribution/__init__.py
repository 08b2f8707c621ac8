"""Deaths attributable to smoking in one year, by two methods. See docs/attribution.md."""
