"""Stand-ins for models, for the hundreds of thousands of rows that a night makes only to store them.

Making a model, and reading and setting its foreign keys, takes longer than every rule that is then applied to it. A
stand-in is a plain object with the model's columns, defaults and properties, so the same rules run on either. It has
none of the model's methods, and never reads the database.
"""

from functools import cache
from typing import Any, ClassVar, TypeVar, cast

from django.db.models import Model

M = TypeVar("M", bound=Model)


class Plain:
    model: ClassVar[type[Model]]
    names: ClassVar[frozenset[str]]
    relations: ClassVar[list[tuple[str, str]]]  # such as slot and slot_id
    pk: int | None = None


def plain(model: type[M], /, **values: Any) -> M:
    """In place of `model(**values)`. Rows share their defaults, so change no default in place."""
    kind = _plain_class(model)
    if not kind.names.issuperset(values):
        raise TypeError(f"{model.__name__} has no field {', '.join(values.keys() - kind.names)}.")
    for name, key in kind.relations:
        if (related := values.get(name)) is not None:
            values[key] = related.pk
    row = kind()
    row.__dict__ = values
    return cast("M", row)


def like(row: M, /, **values: Any) -> M:
    """A new row of the same model, which is a stand-in if this is. A model cannot refer to a stand-in."""
    return cast("M", plain(row.model, **values)) if isinstance(row, Plain) else type(row)(**values)


def model_of(row: Model | Plain) -> type[Model]:
    return row.model if isinstance(row, Plain) else type(row)


@cache
def _plain_class(model: type[Model]) -> type[Plain]:
    fields = model._meta.concrete_fields
    if unfit := [each.name for each in fields if callable(each.default) and each.has_default() and each.get_default()]:
        raise TypeError(f"Each {model.__name__} needs a default of its own for {', '.join(unfit)}.")
    relations = [(each.name, each.attname) for each in fields if each.is_relation]
    defaults = {each.attname: each.get_default() for each in fields} | {name: None for name, _ in relations}
    properties = {name: member for name, member in vars(model).items() if isinstance(member, property)}
    about = {"model": model, "names": frozenset({"pk", *defaults}), "relations": relations}
    return type(f"Plain{model.__name__}", (Plain,), defaults | properties | about)
