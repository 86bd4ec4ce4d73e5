"""Chapters 10 and 11: where does a fished population persist, and what does it yield?"""
