"""The three panels of notebook 07: motion in time, the stability of rest, and a phase diagram."""
