"""The public Python interface. Import it from `smokecast` itself."""
