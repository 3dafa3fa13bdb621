"""Compiled local search: Newton steps, polish and annealing."""
