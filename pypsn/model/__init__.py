"""The physics in plain NumPy, and the immutable values that all other layers pass around."""
