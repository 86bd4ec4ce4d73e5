"""Hand out and grade the assignments: ``python -m tools.course --help``."""


class CourseError(Exception):
    """Something that the instructor, or a student, can put right. The message says what."""
