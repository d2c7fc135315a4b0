"""A laser for tests of the exact solver."""

from pypsn import Laser

#: A thirtieth of the default laser's dipoles, and so of its events. It spikes from about 0.97 of threshold.
SMALL = Laser(n0=1.024e6 / 30, n0a=4.585e5 / 30, gamma_r=3.7e5 * 30, gamma_ra=1.11e6 * 30)
