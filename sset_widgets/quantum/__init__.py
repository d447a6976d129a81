"""The full master equation ρ̇ = Lρ of the island's charge and the resonator.

ρ has a 3 × 3 matrix of charge for each pair n, m of resonator quanta. Elements far from n = m are
tiny, so only a *band* |n − m| ≤ K is kept. Those with about the same n + m form a *level*. L joins
a level only to its two neighbours, so the equations are a chain that is solved link by link.

The path of `steady_state(model)`, which is also the order in which to read the files:

    state.py          reads the arguments, and later reads ⟨n⟩, P(n) and the current from ρ
    └ cutoffs.py      repeats these steps until the error is small enough:
      ├ proposal.py     guess the levels and the band, from the diffusion approximation
      ├ terms.py        write L as a sum of terms; the physics is all here
      ├ layout.py       number the elements of ρ in a level
      ├ blocks.py       turn the terms into three blocks for each level
      ├ elimination.py  fold one level into the level below it
      ├ halves.py       solve each of the two halves into which a level splits if n_thermal = 0
      ├ stationary.py   fold from the top down, fix the scale, and climb back up
      └ assessment.py   estimate the error of the cutoffs, and grow them

The path of a spectrum, which starts from a steady state:

    spectra.py        reads the arguments of the current noise and the emission
    ├ response.py     writes either as Tr[O (iν − L)⁻¹ B]: B is a nudge, and O is measured
    ├ lines.py        finds the place, width and weight of its lines
    └ sampling.py     evaluates it, sharing the frequencies between two solvers:
      ├ direct.py       one frequency, by one sweep down the levels
      └ projected.py    many frequencies, from a few poles (poles.py) that krylov.py finds

Beside these, wigner.py and sketch.py picture a state, switching.py and history.py treat n as a
random walk over P(n), and matrices.py holds the linear algebra. bridge.py writes the same L in
QuTiP's operators: it is the shortest statement of the model, and the tests check the rest by it.

Rates and angular frequencies are in units of the tunnel rate Γ, and ħ = 1.
"""
