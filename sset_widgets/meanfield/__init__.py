"""The paper's semiclassical theory: six equations, and their average over a period.

Each module builds on those above it.

    batch          many models as arrays
    equations      the six equations, and their fixed points
    fraction       the charge's response to a swing, as a continued fraction
    harmonics      its waveform, and γ_SSET(A)
    chebyshev      polynomials on [−1, 1], many at once
    pieces         γ_SSET(A) covered by such polynomials
    curve          their extrema and zeros
    cycles         limit cycles
    branches       cycles along an axis, and slow sweeps
    line           a range of one field, and a grid on it
    hopf, folds    the two kinds of bifurcation
    bifurcations   both together
    dynamics       the six equations in time, and their exact periodic orbits
"""
