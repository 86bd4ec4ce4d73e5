"""The dispersal operator: a kernel with a habitat, or a connectivity matrix with its sites."""
