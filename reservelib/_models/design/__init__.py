"""Chapter 12: which places should be protected?"""
