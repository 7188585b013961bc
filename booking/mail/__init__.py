"""Writing and sending what the outbox holds."""
