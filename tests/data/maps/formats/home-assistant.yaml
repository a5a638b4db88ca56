modbus:
  - type: serial
    baudrate: 19200
    message_wait_milliseconds: 30
    sensors:
      - { name: a, slave: 2, address: 1, data_type: int32, virtual_count: 2, scale: 0.1, offset: -5, nan_value: 0x8000 }
      - { name: b, slave: 2, address: 10, data_type: custom, structure: ">2x2hL", count: 5 }
      - { name: c, slave: 2, address: 20, data_type: string, count: 4 }
    switches:
      - { name: d, slave: 2, address: 30, command_on: 5, command_off: 6, verify: { address: 31, state_on: 1 } }
    climates:
      - { name: e, slave: 2, address: 40, target_temp_register: 41, target_temp_scale: 0.5, min_temp: 5, max_temp: 30 }
