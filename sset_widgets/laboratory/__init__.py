"""Answers about a device, in SI units and without drawing."""
