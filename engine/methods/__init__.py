"""One short recipe per published method, composed of the engine's shared steps."""
