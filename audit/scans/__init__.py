"""Tables read from pictures: the identities as proof of the reading, and the doubts that remain."""
