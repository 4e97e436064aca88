"""Whether the mortality is believable, and whether the tables of one input agree. Doubts, never proofs."""
