substitutions:
  unit: "7"
packages:
  base:
    substitutions: { unit: "1", prefix: Tank }
    uart: { id: rs485, baud_rate: 19200, parity: EVEN, tx_pin: 17, rx_pin: 16 }
    modbus: { id: bus, uart_id: rs485, turnaround_time: 50ms }
    modbus_controller:
      - { id: tank, modbus_id: bus, address: $unit }
    sensor:
      - { platform: modbus_controller, id: level, name: "${prefix} level", register_type: read, address: 0x10, value_type: S_DWORD_R }
      - { platform: modbus_controller, id: spare, register_type: holding, address: 20, offset: 2, bitmask: 0xFF00 }
sensor:
  - id: !extend level
    filters: [multiply: 0.01, offset: -5]
  - id: !remove spare
number:
  - { platform: modbus_controller, name: Limit, address: 30, multiply: 10, min_value: 5, max_value: 80, use_write_multiple: true }
select:
  - { platform: modbus_controller, name: Mode, address: 31, optionsmap: { Eco: 1, Boost: 2 } }
switch:
  - { platform: modbus_controller, name: Valve, register_type: coil, address: 0, inverted: true }
  - { platform: modbus_controller, name: Heater, register_type: holding, address: 32, bitmask: 4 }
text_sensor:
  - { platform: modbus_controller, name: Serial, register_type: holding, address: 40, response_size: 8 }
