"""The paper's semiclassical theory: six equations, and their average over a period."""
