"""Makes the LaTeX of a transcript's headers and captions readable: `${}_1q_0$` becomes `₁q₀`."""

from __future__ import annotations

import re

# Between two dollar signs, only what has a subscript is mathematics: "$5 to $10" is not.
_MATH = re.compile(r"\$([^$\s]*_[^$\s]*)\$")
_SUBSCRIPT = re.compile(r"(?:\{\})?_(?:\{([^{}]*)\}|(\w))")
_BRACED_SUBSCRIPT = re.compile(r"(?:\{\})?_\{([\w+-]+)\}")
_LOWERED = str.maketrans("0123456789+-nx", "₀₁₂₃₄₅₆₇₈₉₊₋ₙₓ")


def _lowered(match: re.Match[str]) -> str:
    return "".join(filter(None, match.groups())).translate(_LOWERED)


def without_latex(text: str) -> str:
    """Any other text stays as it is, names such as `cv_qx` included."""
    text = _MATH.sub(lambda math: _SUBSCRIPT.sub(_lowered, math[1]), text)
    return _BRACED_SUBSCRIPT.sub(_lowered, text)
