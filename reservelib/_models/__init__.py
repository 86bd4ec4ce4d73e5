"""The models. Each is a question put to the dispersal operator."""
