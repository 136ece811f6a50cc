"""The algorithms for speeds and release times. See docs/speeds-and-releases.md."""
