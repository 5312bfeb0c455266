"""The result store. Nothing outside this package touches its files."""
