"""Each of reservelib's heavy jobs, timed beside what a capable reader would write in NumPy."""
