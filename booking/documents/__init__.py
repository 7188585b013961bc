"""What a permit is handed out as, on a page and in e-mail alike."""
