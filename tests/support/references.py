"""The bundled references, audited once for all tests, and copies of them to damage."""

import shutil
from functools import cache

from lifecheck import api
from lifecheck.reference.folder import bundled_folders


@cache
def verified():
    return api.verify()


def copy_of(id, tmp_path):
    return shutil.copytree(bundled_folders()[id], tmp_path / id)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
