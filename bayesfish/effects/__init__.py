"""Effects: what differs in some years from the model's usual assumptions."""

from bayesfish.effects.underreporting import Underreporting

__all__ = ["Underreporting"]
