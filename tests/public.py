"""Everything that the packages export, with the public members of their classes."""

import inspect
from functools import cached_property

import dashboard
import unzip_core as uz

MODULES = (uz, uz.theory, dashboard, dashboard.plots)


def exported(module):
    found = {name: getattr(module, name) for name in module.__all__}
    return {
        name: value
        for name, value in found.items()
        if inspect.isfunction(value) or inspect.isclass(value)
    }


def members(cls):
    kinds = (property, cached_property, classmethod)
    return [
        name
        for name, value in vars(cls).items()
        if not name.startswith("_") and (inspect.isfunction(value) or isinstance(value, kinds))
    ]
