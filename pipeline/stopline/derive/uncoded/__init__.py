"""Time that was not coded: the rules under that heading in docs/methods.md."""
