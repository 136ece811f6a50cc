"""Calling an algorithm, whether it is built in, a user's function or a program."""
