"""Chapters 1 to 6: does a population grow, how large does it get, and how far does it spread?"""
