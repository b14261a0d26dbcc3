"""Friction in pipes, and the head that a set of open valves needs at the source."""

from optimizer.hydraulics.friction import MATERIALS, outlet_pipe_loss
from optimizer.hydraulics.network import Network, NetworkError

__all__ = ["MATERIALS", "Network", "NetworkError", "outlet_pipe_loss"]
