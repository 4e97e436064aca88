"""Statistics Canada's current method."""
