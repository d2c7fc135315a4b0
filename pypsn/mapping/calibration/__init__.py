"""Measuring how a laser's pump and couplings correspond to Boltzmann biases and weights."""
