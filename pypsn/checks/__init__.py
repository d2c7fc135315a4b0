"""Judging results: samples against their machine, and one way of simulating against another."""
