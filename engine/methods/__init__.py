"""One short recipe per published method, composed of the engine's shared steps."""

__all__: list[str] = []
