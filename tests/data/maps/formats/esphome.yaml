substitutions: { step: "0.5" }
uart: { baud_rate: 9600, stop_bits: 1 }
modbus_controller: [{ id: c, address: 1, command_throttle: 200ms }]
sensor:
  - { platform: modbus_controller, name: a, address: 8, offset: 4, bitmask: 0xFF00, filters: [offset: -1000, multiply: $step] }
  - { platform: modbus_controller, name: b, address: 12, value_type: S_DWORD_R, lambda: "return (x - 10) / 4.0;" }
number: [{ platform: modbus_controller, name: c, address: 20, multiply: 10, min_value: 5, max_value: 30 }]
select: [{ platform: modbus_controller, name: d, address: 21, optionsmap: { Eco: 1, Boost: 2 } }]
switch: [{ platform: modbus_controller, name: e, address: 3, register_type: coil, offset: 3, inverted: true }]
text_sensor: [{ platform: modbus_controller, name: f, address: 30, register_count: 3, response_size: 6 }]
