"""The second prover for the paper's problem.

Read it in this order: `question`, `relaxations`, `loads`, `racing`, `branching`, `placing`,
`covering`, `patterns`, `prover`.
"""
