"""Water, power, flow and pressure readings, from any topic and in any unit."""

from collections.abc import Iterator

from controller.devices.driver import AddressError, Reader, topic_part
from controller.devices.payloads import PayloadError, field_of, json_of, number_of, text_of
from controller.errors import InputError
from controller.farm.model import Farm
from controller.farm.settings import Sensor
from controller.sequencer.signals import Quantity, Reading, Signal
from controller.tables.units import to_base


def sensor_readers(farm: Farm) -> list[tuple[str, Reader]]:
    readers, problems = [], []
    for quantity, sensor in _sensors(farm):
        where = f"{farm.path.name}, sensors.{quantity}"
        try:
            scale = _scale(quantity, sensor.unit)
            topic = topic_part("topic", sensor.topic)
            readers.append((topic, _reader(quantity, sensor.field, scale)))
        except AddressError as error:
            problems.append(f"{where}.topic: {error}")
        except ValueError as error:
            problems.append(f"{where}.unit: {error}")
    if problems:
        raise InputError(*problems)
    return readers


def _sensors(farm: Farm) -> Iterator[tuple[Quantity, Sensor]]:
    sensors, prefix = farm.sensors, farm.mqtt.prefix
    yield "water", sensors.water or Sensor.model_construct(topic=f"{prefix}/supply")
    yield "power", sensors.power or Sensor.model_construct(topic=f"{prefix}/power")
    if sensors.flow:
        yield "flow", sensors.flow
    if sensors.pressure:
        yield "pressure", sensors.pressure


def _scale(quantity: Quantity, unit: str | None) -> float:
    return 1.0 if unit is None else to_base("flow" if quantity == "water" else quantity, unit)


def _reader(quantity: Quantity, field: str | None, scale: float) -> Reader:
    def read(payload: bytes, retained: bool) -> list[Signal]:
        value = field_of(json_of(payload), field) if field else text_of(payload)
        if value is None:
            raise PayloadError(f"no value in the field {field}")
        return [Reading(quantity, number_of(value) * scale, not retained)]

    return read
