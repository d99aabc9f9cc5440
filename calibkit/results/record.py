"""The name under which an older pickle of a Fit or a Front looks for its search."""

from .finished_search import FinishedSearch

Record = FinishedSearch
