"""From sales, wishes, the calendar and the weather to tonight's market."""
