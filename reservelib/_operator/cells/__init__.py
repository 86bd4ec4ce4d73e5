"""The operator on cells and sites. Start at `operator.py`: the rest are ways of storing M."""
