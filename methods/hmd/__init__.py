"""The Methods Protocol of the Human Mortality Database."""
