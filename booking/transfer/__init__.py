"""Import and export of tables, for the console and the commands alike."""
