"""The noise about the mean field: the energy of the resonator as a random walk."""
