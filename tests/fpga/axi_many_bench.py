"""Drives the interrupts of 34 modules. Run it beside many.v, many.json and driver.so."""

from typing import Any

import cocotb
from axi_support import Processor, simulate
from cocotb.task import bridge


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_source_has_a_bit_of_its_own(dut: Any) -> None:
    processor = Processor(dut)
    await processor.power_up([], [])
    driver, status = processor.load_driver(), processor.offset("interrupt-status")
    await bridge(lambda: driver.start())()
    await processor.wait_until_done("m33")
    assert await processor.bus.read_qword(status) == 2**33 + 2**9 + 2**1
    assert dut.irq.value
    assert await bridge(lambda: driver.acknowledge())() == 2
    assert await processor.bus.read_qword(status) == 2**1
    assert not dut.irq.value


if __name__ == "__main__":
    simulate("many", __file__)
