"""Checked arguments: the box, the rows, the labels and the options."""
