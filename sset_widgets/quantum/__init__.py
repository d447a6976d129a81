"""The full master equation, solved on a band about the diagonal of ρ."""
