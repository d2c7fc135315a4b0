"""From a Boltzmann machine to lasers: calibration, translation and tuning."""
