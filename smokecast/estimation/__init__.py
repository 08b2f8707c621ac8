"""From surveys, studies and published estimates to the inputs of a forecast."""
