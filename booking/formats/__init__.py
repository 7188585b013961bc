"""One way to write a date, in every language. Sentences name a day in full, by `booking.wording`."""
