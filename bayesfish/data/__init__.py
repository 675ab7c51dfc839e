"""Catch, effort and abundance indices: the stock, its readers and the examples."""

from bayesfish.data._values import spans
from bayesfish.data.description import what_was_read
from bayesfish.data.examples import EXAMPLES, example
from bayesfish.data.index import Index
from bayesfish.data.read import read_stock
from bayesfish.data.stock import Stock

__all__ = ["EXAMPLES", "Index", "Stock", "example", "read_stock", "spans", "what_was_read"]
