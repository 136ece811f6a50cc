"""Telling whether the code behind a stored run has changed."""
