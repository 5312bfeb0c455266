"""The result store. `store.py` is the only module that touches it."""
