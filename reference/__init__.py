"""Tables as printed: their type, the golden format, and one data folder per publication."""
