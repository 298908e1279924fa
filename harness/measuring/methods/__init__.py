"""A module for each way of measuring. `registry.py` lists them."""
