"""What goes out to the class: each student's numbers, the notebooks, and the key to them."""
