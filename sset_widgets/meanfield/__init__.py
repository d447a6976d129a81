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
    integration    the integrator
    dynamics       the six equations in time, with or without a force
    orbits         their exact periodic orbits
    swing          how fast a swing grows, and how its frequency shifts, as fitted curves
    ringing        a ring-down or a ring-up
    secant         many bracketed zeros at once
    loops          the steady responses to one force, as curves along which the offset varies
    resonance      those curves cut at their folds and Hopf points
    driven         the responses at a given offset
    locking        the ranges of offset over which a cycle locks
    jumps          where a slow sweep of the drive's frequency leaves one response for another
"""
