"""Compiled bounds on the optimum, and branching that tightens them."""
