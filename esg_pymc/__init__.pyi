from ._errors import ConvergenceWarning as ConvergenceWarning
from ._errors import EsgWarning as EsgWarning
from ._errors import InputError as InputError
from ._version import __version__ as __version__
from .history.datasets import load_dataset as load_dataset
from .history.reading import read_history as read_history
