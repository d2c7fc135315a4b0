"""The discrete model: whole photons and carriers, solved event by event or in leaps."""
