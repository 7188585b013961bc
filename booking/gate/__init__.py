"""The attendant's pages, for a phone held in one hand."""
