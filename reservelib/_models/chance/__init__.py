"""Chapters 7 to 9: how likely is it to die out?"""
