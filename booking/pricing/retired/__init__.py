"""What reads the database for `mechanism.retired`. Fairshore does not use it; it is kept for programs that do."""
