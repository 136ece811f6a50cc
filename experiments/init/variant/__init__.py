"""What ``python -m experiments.init --variant`` writes."""
