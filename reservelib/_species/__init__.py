"""How a species lives. `local_growth.py` turns any of these into what a model may assume."""
