"""The models, grouped as the book's parts. Each is a question put to the dispersal operator."""
