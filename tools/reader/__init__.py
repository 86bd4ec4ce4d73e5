"""What makes a notebook the reader's own: other species, solutions on request, and downloads."""
