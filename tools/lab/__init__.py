"""JupyterLab, set up for reading the book."""
