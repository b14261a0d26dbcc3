"""Simulated devices of every make, written from the makers' documents and not from the drivers."""

from controller.simulator.makes.board import Publication
from controller.simulator.makes.field import SimulatedField

__all__ = ["Publication", "SimulatedField"]
