"""The round trip with Canvas, Moodle or Blackboard: their downloads in, their uploads out."""
