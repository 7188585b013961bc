"""A city's real season, played by an invented town that shares none of the learner's assumptions."""
