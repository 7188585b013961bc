"""Import and export of tables, for the console and the commands alike."""

from fairshore_moved import keep_old_names

keep_old_names(__name__)
