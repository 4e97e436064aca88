"""`fit_inputs`: search for unrounded inputs that reproduce a print, and store them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.search import TableFit, search
from lifecheck.extract.grid import Progress
from lifecheck.methods import METHOD_NAMES, find_method, method_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import INPUTS, MANIFEST, read_folder
from lifecheck.reference.publication import Publication
from lifecheck.reference.records import inputs_text
from lifecheck.reference.selection import Target, select
from lifecheck.reference.storage import write_atomically

_read_once_per_process = lru_cache(maxsize=1)(read_folder)


def _search(publication: Publication, name: str) -> TableFit | None:
    method = method_of(publication)
    cases = cases_of(method, publication, [name], {})
    return search(method, cases[0]) if cases else None


def _search_in_worker(folder: Path, name: str) -> TableFit | None:
    return _search(_read_once_per_process(folder), name)


def _searches(
    publication: Publication, folder: Path, names: Sequence[str], jobs: int
) -> Iterator[TableFit | None]:
    if jobs <= 1 or len(names) < 2:
        yield from (_search(publication, name) for name in names)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(min(jobs, len(names)), mp_context=get_context("spawn"))
    try:
        yield from pool.map(partial(_search_in_worker, folder), names)
    finally:
        pool.shutdown(cancel_futures=True)


def fit_inputs(
    target: Target, *, store: bool = True, jobs: int = 1, progress: Progress | None = None
) -> list[TableFit]:
    """Find, from the print alone, inputs for which the engine prints every digit, and store them in the folder.

    Inputs that fall short are never stored, and those stored before then stay. Finding inputs proves that
    they exist; finding none is only evidence that they do not.

    `target` is a reference id or folder. Without `store`, nothing is written. `jobs` is the number of processes,
    and `progress` is as for `check`. Returns a `TableFit` for each table that was searched. Raises `InputError` if
    the target is unknown or cannot be written, or if its method has nothing to fit in it.
    """
    (selection,) = select([target])
    publication, folder = selection.publication, selection.publication.folder
    assert folder is not None
    if store and not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written. Copy the folder and fit the copy, or add --dry-run.")
    inputs, fits = dict(publication.inputs), []
    searches = _searches(publication, folder, selection.names, jobs)
    for done, name in enumerate(selection.names):
        if progress:
            progress("Fitting inputs", done, len(selection.names))
        if (fit := next(searches)) is None:
            continue
        fits.append(fit)
        if store and fit.inputs and fit.inputs != inputs.get(name):
            # Stored as they come, so that an interrupted search loses nothing.
            inputs[name] = fit.inputs
            ordered = {table: inputs[table] for table in publication.tables if table in inputs}
            write_atomically(folder / INPUTS, inputs_text(ordered | inputs))
    if progress:
        progress("Fitting inputs", len(selection.names), len(selection.names))
    if not fits:
        needs = method_of(publication).fit_needs
        fitting = " or ".join(f'method = "{name}"' for name in METHOD_NAMES if find_method(name).fit_needs)
        way_out = (
            f"A table needs {needs}."
            if needs
            else f"If another method made these tables, name it in {folder / MANIFEST}: {fitting}."
        )
        raise InputError(
            f"the method {publication.method} has no inputs to fit in {os.fspath(target)}. {way_out}"
        )
    return fits
