"""A make of device described in the farm file, under `[makes.NAME]`."""

from controller.farm.settings import Section


class MakeSettings(Section):
    pass
