"""The model in plain NumPy, written from its description: a check on the engine and a yardstick.

It shares the input types and the published age constants with smokecast, and no arithmetic.
Draws are the last axis of every array, and `Inputs.dtype` sets the precision.
Exposures are gamma: an ensemble of distributions is not read.
"""
