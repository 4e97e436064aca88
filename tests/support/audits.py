"""The audit's steps on a publication made in a test, by the method that it names."""

from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.run import audit_publication
from lifecheck.methods import method_of


def audit_by_method(publication, names=None, overrides=None):
    method = method_of(publication) if publication.method else None
    return audit_publication(publication, names, overrides, method=method)


def cases_in(publication, names, overrides):
    return cases_of(method_of(publication), publication, names, overrides)
