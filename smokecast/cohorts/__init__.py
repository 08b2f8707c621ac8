"""The compiled engine: arrays in, arrays out, with draws on the last axis."""
