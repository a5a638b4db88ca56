"""A pymodbus server with unit 17. Usage: server.py rtu|ascii|socket [PORT]

Without a serial port it listens on loopback. It prints where, once it is ready.
"""

import asyncio
import sys

from pymodbus import FramerType, ModbusDeviceIdentification
from pymodbus.server import ModbusBaseServer, ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def serve(framing: str, port: str = "") -> None:
    def bits(on: bool) -> list[SimData]:
        return [SimData(0, count=32, values=on, datatype=DataType.BITS)]

    def registers(first: int) -> list[SimData]:
        return [SimData(0, values=list(range(first, first + 300)), datatype=DataType.REGISTERS)]

    device = SimDevice(17, (bits(False), bits(True), registers(0), registers(1000)))
    identity = ModbusDeviceIdentification(info_name={"VendorName": "pymodbus", "ProductCode": "PM"})
    server: ModbusBaseServer
    if port:
        server = ModbusSerialServer(device, framer=FramerType(framing), identity=identity, port=port, baudrate=9600)
    else:
        server = ModbusTcpServer(device, framer=FramerType(framing), identity=identity, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    listener = server.transport
    print(f"127.0.0.1:{listener.sockets[0].getsockname()[1]}" if isinstance(listener, asyncio.Server) else port)
    sys.stdout.flush()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
