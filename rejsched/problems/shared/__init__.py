"""What two or more problems use. Nothing here imports a problem, or the list of problems."""
