"""`rounding`: a factor of 2 by rounding a linear program. The proof is in docs/proofs.md."""
