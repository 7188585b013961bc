"""What may be sold, refunded and granted. Nothing here writes, so a page may ask before a service does."""
