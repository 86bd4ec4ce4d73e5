"""The operator on a reserve that has no cells. Start at `interval.py`."""
