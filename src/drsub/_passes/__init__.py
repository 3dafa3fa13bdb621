"""Compiled passes that carry a guarantee."""
