"""Gong and Mumey's algorithms (arXiv:2507.12635) as the paper writes them, without pruning.

Start with `approx1`, `approx2`, `approx3` or `dynamic_programs`. Comments give the paper's numbers.
"""
