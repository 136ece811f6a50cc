"""``python -m experiments.init``, and the files that it writes."""
