modbus:
  - name: plant
    type: serial
    port: !secret plant_port
    method: rtu
    baudrate: 19200
    bytesize: 8
    parity: E
    stopbits: 1
    message_wait_milliseconds: 40
    sensors:
      - { name: Flow, slave: 5, address: 3, scale: &tenth 0.1, nan_value: 0x8000, unit_of_measurement: °C }
      - { name: Yield, slave: 5, address: 10, input_type: input, data_type: uint32, swap: word, virtual_count: 1 }
      - { name: Block, slave: 5, address: 20, data_type: custom, structure: ">hBB2xf", count: 5 }
    switches:
      - name: Pump
        slave: 5
        address: 2
        write_type: holdings
        command_on: 170
        command_off: 85
        verify: { address: 7, input_type: input, state_on: [1, 2], state_off: 0 }
    covers:
      - { name: Damper, slave: 6, address: 1, input_type: coil, status_register: 9 }
    climates:
      - name: Room
        slave: 6
        address: 30
        scale: *tenth
        target_temp_register: [31, 32, 31, 31, 33, 31, 31]
        hvac_onoff_register: 34
        hvac_mode_register: { address: 35, values: { state_heat: [1, 4], state_cool: 2 } }
        fan_mode_register: { address: [36], values: { state_fan_low: 1, state_fan_high: 3 } }
