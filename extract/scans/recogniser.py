"""One crop to its text, with PaddleOCR's PP-OCRv6 recogniser on onnxruntime."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from lifecheck.extract.scans.availability import model_path
from lifecheck.extract.scans.cleaning import Pixels
from lifecheck.extract.scans.digits import LOOK_ALIKES
from lifecheck.reference.table import Floats

_INPUT_HEIGHT = 48
_NARROWEST_INPUT, _WIDEST_INPUT = 32, 3200


@dataclass(frozen=True, eq=False)
class Recognition:
    """What the recogniser made of one crop."""

    text: str
    certainty: float
    """The probability of its least certain character."""
    frames: Floats
    """For each step along the crop, the probabilities of the ten digits and of no digit."""


class Recogniser:
    """The model, on one thread: pages are spread over processes instead."""

    def __init__(self) -> None:
        # onnxruntime's official builds report their use over the network unless this is set before they load.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = settings.inter_op_num_threads = 1
        settings.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(str(model_path()), settings, ["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name
        characters = self._session.get_modelmeta().custom_metadata_map["character"].splitlines()
        self._alphabet = ["", *characters, " "]
        self._digit_classes = [
            [at for at, character in enumerate(self._alphabet) if character and character in alike]
            for alike in LOOK_ALIKES
        ]

    def read(self, crop: Pixels) -> Recognition:
        """Recognise one line of dark text on a light ground."""
        height, width = crop.shape
        width = int(np.clip(round(width * _INPUT_HEIGHT / height), 1, _WIDEST_INPUT))
        scaled = cv2.resize(crop, (width, _INPUT_HEIGHT), interpolation=cv2.INTER_CUBIC)
        lacking = max(_NARROWEST_INPUT - width, 0)
        padded = np.pad(scaled, ((0, 0), (lacking // 2, lacking - lacking // 2)), constant_values=255)
        channels = np.repeat(padded.astype(np.float32)[None, None] / 127.5 - 1, 3, axis=1)
        probabilities = self._session.run(None, {self._input: channels})[0][0]
        likeliest = probabilities.argmax(axis=1)
        starts = np.flatnonzero((np.diff(likeliest, prepend=0) != 0) & (likeliest != 0))
        text = "".join(self._alphabet[at] for at in likeliest[starts])
        certainty = float(probabilities[starts, likeliest[starts]].min(initial=1.0)) if text else 0.0
        digits = np.stack([probabilities[:, alike].sum(axis=1) for alike in self._digit_classes], axis=1)
        others = np.maximum(1 - digits.sum(axis=1, dtype=float), 1e-9)
        return Recognition(" ".join(text.split()), certainty, np.column_stack([digits, others]))


@cache
def recogniser() -> Recogniser:
    """The process's one recogniser."""
    return Recogniser()
