"""A setting as a read-only attribute of a model."""

from typing import Generic, TypeVar, cast

from .setting import Setting

Given = TypeVar("Given")
Held = TypeVar("Held")


class Parameter(Generic[Given, Held]):
    """A field of `Model`. The argument has the type `Given`, and the attribute the type `Held`."""

    def __init__(self, setting: Setting[object], in_python: str = "") -> None:
        self.setting = setting
        self.description = f"{setting.description} {in_python}".strip()

    def __get__(self, model: object, owner: type | None = None) -> Held:
        # A dataclass asks the class itself for the default of each field.
        value = self.setting.default if model is None else vars(model)[self.setting.name]
        return cast(Held, value)

    def __set__(self, model: object, value: Given) -> None:
        name = self.setting.name
        if name in vars(model):
            raise AttributeError(
                f"{name} of a Model cannot be changed. Make a new Model with {name}={value!r}"
            )
        vars(model)[name] = value


def parameters_of(owner: type) -> dict[str, Parameter[object, object]]:
    """The parameters that a class and its bases declare, in their order."""
    return {
        name: attribute
        for base in reversed(owner.__mro__)
        for name, attribute in vars(base).items()
        if isinstance(attribute, Parameter)
    }
