"""The files that pypsn writes, and in `readers` those of other programs."""
