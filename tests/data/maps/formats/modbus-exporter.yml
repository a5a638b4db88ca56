modules:
  - name: meter
    protocol: serial
    baudrate: 9600
    metrics:
      - { name: power, address: 400022, dataType: int32, endianness: yolo, metricType: gauge, factor: 0.1 }
      - { name: relay, address: 124, dataType: bool, bitOffset: 0, metricType: gauge }
