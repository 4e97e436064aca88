"""Whether the extra `ocr` is installed, found without importing it."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

INSTALL = (
    'Reading scans needs the extra `ocr`: in a clone of lifecheck, run `python -m pip install ".[ocr]"`.'
)
_MODEL = "models/PP-OCRv6_rec_small.onnx"


def model_path() -> Path | None:
    """The recogniser that ships inside `rapidocr`. None of that package's code is run."""
    spec = find_spec("rapidocr")
    path = Path(spec.origin).parent / _MODEL if spec and spec.origin else None
    return path if path and path.is_file() else None


def is_installed() -> bool:
    return bool(model_path() and find_spec("onnxruntime") and find_spec("cv2"))
