"""A simulated Tasmota board."""

from functools import partial

from controller.simulator.makes.board import Board, Handler


class Tasmota(Board):
    def handlers(self) -> dict[str, Handler]:
        commands: dict[str, Handler] = {"Status": self._status}
        settings: dict[str, object] = {"PowerOnState": 0, "Interlock": "OFF"}
        for channel in self.outputs:
            commands[f"POWER{channel}"] = partial(self._power, channel)
            commands[f"TimedPower{channel}"] = partial(self._timed_power, channel)
            settings[f"PulseTime{channel}"] = {"Set": 0, "Remaining": 0}
        for name, value in settings.items():
            commands[name] = partial(self._tell, {name: value})
        return {f"cmnd/{self.address}/{name}": handler for name, handler in commands.items()}

    def report(self, channel: str, changed: bool) -> None:
        self._tell({self._key(channel): self.on_off(channel)})
        self.publish(f"stat/{self.address}/{self._key(channel)}", self.on_off(channel))

    def hello(self) -> None:
        self.publish(f"tele/{self.address}/LWT", "Online", retain=True)
        self.publish(f"tele/{self.address}/STATE", self._states())

    def will(self) -> None:
        self.publish(f"tele/{self.address}/LWT", "Offline", retain=True)

    def _key(self, channel: str) -> str:
        return "POWER" if list(self.outputs) == ["1"] else f"POWER{channel}"

    def _states(self) -> dict[str, object]:
        return {"LoadAvg": 19} | {self._key(each): self.on_off(each) for each in self.outputs}

    def _tell(self, result: object, payload: bytes = b"") -> None:
        self.publish(f"stat/{self.address}/RESULT", result)

    def _status(self, payload: bytes) -> None:
        if payload == b"2":
            self.publish(f"stat/{self.address}/STATUS2", {"StatusFWR": {"Version": "14.6.0(sim)"}})

    def _power(self, channel: str, payload: bytes) -> None:
        """Leaves a TimedPower timer running."""
        if payload.upper() in (b"ON", b"1", b"OFF", b"0"):
            self.move(channel, payload.upper() in (b"ON", b"1"))
        else:
            self.report(channel, False)

    def _timed_power(self, channel: str, payload: bytes) -> None:
        milliseconds, _, state = payload.partition(b",")
        if not payload:
            self.outputs[channel].forget_leases()
        elif milliseconds.isdigit():
            seconds = max(int(milliseconds) // 50, 1) / 20 if int(milliseconds) < 2**31 else 0.05
            self.switch(channel, state.strip().upper() not in (b"OFF", b"0"), seconds)
