"""A program for `command:`. It could be in any language: it reads JSON and prints numbers."""

import json
import random
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    instance = json.load(file)
random.seed(int(sys.argv[2]))

# Fill the cheapest machine in a random order. This takes whole numbers and finite penalties.
times, rate = instance["processing_times"], min(instance["rates"])
spare = instance.get("energy_budget")
assignment = [-1] * len(times)
for job in random.sample(range(len(times)), len(times)):
    if instance["penalties"][job] > times[job] and (spare is None or rate * times[job] <= spare):
        assignment[job] = instance["rates"].index(rate)
        spare = None if spare is None else spare - rate * times[job]
print(*assignment)
