"""The exceptions. What the system refuses is a plain `OSError`."""


class Error(Exception):
    """The base of Corewise's own exceptions."""


class UsageError(Error, ValueError):
    """The request makes no sense, whatever the data holds."""


class InputError(Error, ValueError):
    """A file or an array is not a graph that can be read. The message says where."""


class StoreError(Error, OSError):
    """A path is no store, is being changed by another writer, or cannot take a new store."""


class DamagedError(StoreError):
    """A file of a store is not as it was written."""


class BudgetError(Error, MemoryError):
    """The work does not fit `memory`. It would fit `needed` bytes."""

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed


class ResultWarning(UserWarning):
    """The result may not be what was meant: something was guessed, or a run was stopped early."""
