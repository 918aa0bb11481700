"""What does the choice of a model cost? One vine's events are `vine/scenarios/`."""

from .call import probabilities

__all__ = ["probabilities"]
