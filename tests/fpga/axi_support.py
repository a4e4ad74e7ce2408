"""What the cocotbext-axi benches share: pauses, checks of the protocol, the C driver."""

import ctypes
import json
import random
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.task import resume
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

START, DONE = 1, 2


def pauses() -> Iterator[bool]:
    while True:
        yield from [random.random() < 0.5] * random.randint(1, 6)


def channels(port: Any) -> list[Any]:
    """The five of an AXI4 or AXI4-Lite port: AW, W, B, AR and R."""
    write, read = port.write_if, port.read_if
    return [
        write.aw_channel,
        write.w_channel,
        write.b_channel,
        read.ar_channel,
        read.r_channel,
    ]


class Processor:
    """The clock, the reset and the AXI4-Lite bus of a design whose manifest is at hand."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.timing = (dut.aclk, dut.aresetn, False)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *self.timing)
        self.manifest = json.loads(Path(f"{dut._name}.json").read_text())

    async def power_up(self, others: Iterable[Any], offers: Iterable[str]) -> None:
        """Pauses the bus and the other channels at random, and checks what is offered."""
        for channel in [*channels(self.bus), *others]:
            channel.set_pause_generator(pauses())
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, 10, unit="ns").start(start_high=False)
        await ClockCycles(self.dut.aclk, 3)
        self.dut.aresetn.value = 1
        for prefix in ["s_axi_r", "s_axi_b", *offers]:
            cocotb.start_soon(self.holds(prefix))

    async def holds(self, prefix: str) -> None:
        """What is offered must stay offered, unchanged, until it is taken or reset."""
        valid, ready = self.dut[prefix + "valid"], self.dut[prefix + "ready"]
        outputs = [p for p in self.manifest["ports"] if p["direction"] == "output"]
        names = [p["name"] for p in outputs if p["name"].startswith(prefix)]
        offered, was_reset = None, False
        while True:
            await RisingEdge(self.dut.aclk)
            assert not (was_reset and valid.value), prefix
            now = [self.dut[name].value for name in names] if valid.value else None
            assert offered is None or now == offered, prefix
            was_reset = not self.dut.aresetn.value
            offered = None if ready.value or was_reset else now

    def offset(self, owner: str, variable: str | None = None) -> int:
        """Of a module's variable or control word, or of the register with this role."""
        for register in self.manifest["registers"]:
            name = register.get("module", register["role"])
            if (name, register.get("variable")) == (owner, variable):
                return int(register["offset"])
        raise KeyError((owner, variable))

    async def wait_until_done(self, module: str) -> None:
        while not await self.bus.read_dword(self.offset(module)) & DONE:
            pass

    def load_driver(self) -> ctypes.CDLL:
        driver = ctypes.CDLL("./driver.so")
        word, address = ctypes.c_uint32, ctypes.c_size_t
        read, write = resume(self.bus.read_dword), resume(self.bus.write_dword)
        # C holds only their addresses, so they must be kept alive here.
        self.callbacks = {
            "bus_read": ctypes.CFUNCTYPE(word, address)(read),
            "bus_write": ctypes.CFUNCTYPE(None, address, word)(write),
        }
        for name, callback in self.callbacks.items():
            pointer = ctypes.cast(callback, ctypes.c_void_p)
            ctypes.c_void_p.in_dll(driver, name).value = pointer.value
        return driver


def simulate(top: str, bench: str) -> None:
    runner = get_runner("icarus")
    common: dict[str, Any] = {"hdl_toplevel": top, "build_dir": "."}
    runner.build(sources=[f"{top}.v"], timescale=("1ns", "1ps"), always=True, **common)
    tests, failures = get_results(runner.test(Path(bench).stem, seed=1, **common))
    sys.exit(tests == 0 or failures != 0)
