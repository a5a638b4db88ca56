
using namespace System.Management.Automation
using namespace System.Management.Automation.Language

Register-ArgumentCompleter -Native -CommandName 'mbdiag' -ScriptBlock {
    param($wordToComplete, $commandAst, $cursorPosition)

    $commandElements = $commandAst.CommandElements
    $command = @(
        'mbdiag'
        for ($i = 1; $i -lt $commandElements.Count; $i++) {
            $element = $commandElements[$i]
            if ($element -isnot [StringConstantExpressionAst] -or
                $element.StringConstantType -ne [StringConstantType]::BareWord -or
                $element.Value.StartsWith('-') -or
                $element.Value -eq $wordToComplete) {
                break
        }
        $element.Value
    }) -join ';'

    $completions = @(switch ($command) {
        'mbdiag' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('-V', '-V ', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('--version', '--version', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('read', 'read', [CompletionResultType]::ParameterValue, 'Read registers, bits or named points')
            [CompletionResult]::new('write', 'write', [CompletionResultType]::ParameterValue, 'Write one value, or send a profile''s command')
            [CompletionResult]::new('write-multi', 'write-multi', [CompletionResultType]::ParameterValue, 'Write several values at once')
            [CompletionResult]::new('poll', 'poll', [CompletionResultType]::ParameterValue, 'Read repeatedly, as a live table or a log')
            [CompletionResult]::new('scan', 'scan', [CompletionResultType]::ParameterValue, 'Find units, line settings or registers; sends only reads')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Find out why a line fails now and then; sends only reads')
            [CompletionResult]::new('identify', 'identify', [CompletionResultType]::ParameterValue, 'Ask a device what it is')
            [CompletionResult]::new('diag', 'diag', [CompletionResultType]::ParameterValue, 'Run the loopback test, and show a device''s counters and event log')
            [CompletionResult]::new('raw', 'raw', [CompletionResultType]::ParameterValue, 'Send any request, even a vendor''s own, and explain the reply')
            [CompletionResult]::new('decode', 'decode', [CompletionResultType]::ParameterValue, 'Explain frames from a paste, a log or a capture')
            [CompletionResult]::new('sniff', 'sniff', [CompletionResultType]::ParameterValue, 'Listen to a bus that has its own master; never transmits')
            [CompletionResult]::new('simulate', 'simulate', [CompletionResultType]::ParameterValue, 'Act as a device, to test a master')
            [CompletionResult]::new('crc', 'crc', [CompletionResultType]::ParameterValue, 'Calculate or check the CRC of an RTU frame')
            [CompletionResult]::new('lrc', 'lrc', [CompletionResultType]::ParameterValue, 'Calculate or check the LRC of an ASCII frame')
            [CompletionResult]::new('ports', 'ports', [CompletionResultType]::ParameterValue, 'List the serial ports, with USB details')
            [CompletionResult]::new('profile', 'profile', [CompletionResultType]::ParameterValue, 'List, show, check or export profiles and register lists')
            [CompletionResult]::new('generate', 'generate', [CompletionResultType]::ParameterValue, 'Print the man page or a shell''s completions')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbdiag;read' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--expect', '--expect', [CompletionResultType]::ParameterName, 'Exit 1 unless every value is this, or in this range: 5, 10..20')
            [CompletionResult]::new('--max-registers', '--max-registers', [CompletionResultType]::ParameterName, 'The most registers to ask for in one request [default: 125]')
            [CompletionResult]::new('--max-bits', '--max-bits', [CompletionResultType]::ParameterName, 'The most coils or discrete inputs to ask for in one request [default: 2000]')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'The table of a plain address [default: holding]')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of a plain address [default: holding]')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all shows every type and order')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--changed', '--changed', [CompletionResultType]::ParameterName, 'Show only what differs from the values saved in a draft profile')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;write' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--mask', '--mask', [CompletionResultType]::ParameterName, 'Change only these bits of the register (function 22)')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'The table of a plain address: holding or coil')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of a plain address: holding or coil')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all is only for reading')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--verify', '--verify', [CompletionResultType]::ParameterName, 'Read the values back, and exit 1 if they differ')
            [CompletionResult]::new('--strict', '--strict', [CompletionResultType]::ParameterName, 'Refuse a write that depends on an assumption about a register list')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;write-multi' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--from', '--from', [CompletionResultType]::ParameterName, 'Copy settings from the output of read')
            [CompletionResult]::new('--read', '--read', [CompletionResultType]::ParameterName, 'Also read these registers, in the same request (function 23)')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'The table of a plain address: holding or coil')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of a plain address: holding or coil')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all is only for reading')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--split', '--split', [CompletionResultType]::ParameterName, 'Use several frames if one can''t hold the values')
            [CompletionResult]::new('--verify', '--verify', [CompletionResultType]::ParameterName, 'Read the values back, and exit 1 if they differ')
            [CompletionResult]::new('--strict', '--strict', [CompletionResultType]::ParameterName, 'Refuse a write that depends on an assumption about a register list')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;poll' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--interval', '--interval', [CompletionResultType]::ParameterName, 'From the start of one sample to the next; 0 is as fast as the line allows')
            [CompletionResult]::new('--samples', '--samples', [CompletionResultType]::ParameterName, 'Stop after this many samples of each unit')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'Stop after this long')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'Append the samples to a .csv or .jsonl file')
            [CompletionResult]::new('--expect', '--expect', [CompletionResultType]::ParameterName, 'Exit 1 unless every value is this, or in this range: 5, 10..20')
            [CompletionResult]::new('--max-registers', '--max-registers', [CompletionResultType]::ParameterName, 'The most registers to ask for in one request [default: 125]')
            [CompletionResult]::new('--max-bits', '--max-bits', [CompletionResultType]::ParameterName, 'The most coils or discrete inputs to ask for in one request [default: 2000]')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'The table of a plain address [default: holding]')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of a plain address [default: holding]')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all shows every type and order')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--stop-on-error', '--stop-on-error', [CompletionResultType]::ParameterName, 'Stop at the first failed sample')
            [CompletionResult]::new('--changed', '--changed', [CompletionResultType]::ParameterName, 'After the first sample, give only the values that have changed')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;scan' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--probe', '--probe', [CompletionResultType]::ParameterName, 'The address to read, for devices that ignore unknown addresses [default: 0]')
            [CompletionResult]::new('--expect', '--expect', [CompletionResultType]::ParameterName, 'Exit 1 unless exactly these units are found')
            [CompletionResult]::new('--registers', '--registers', [CompletionResultType]::ParameterName, 'Map the addresses that one unit serves [default: the usual places]')
            [CompletionResult]::new('--step', '--step', [CompletionResultType]::ParameterName, 'Try every Nth address of the range, or of 0-9999; 1 tries all')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'The table to probe, or the only one to map')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table to probe, or the only one to map')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The units to try, such as 1,2,10-20 [default: 1-247]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The units to try, such as 1,2,10-20 [default: 1-247]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 100ms]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--save', '--save', [CompletionResultType]::ParameterName, 'Save the values seen as a draft profile')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--fast', '--fast', [CompletionResultType]::ParameterName, 'Don''t wait for each reply; quicker, but can miss some devices')
            [CompletionResult]::new('--auto', '--auto', [CompletionResultType]::ParameterName, 'Search baud rate, parity and mode; an option that you give stays fixed')
            [CompletionResult]::new('--first', '--first', [CompletionResultType]::ParameterName, 'Stop at the first device')
            [CompletionResult]::new('--overwrite', '--overwrite', [CompletionResultType]::ParameterName, 'Replace the file if it exists')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;check' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'How long to test [default: 30s], or to listen [default: until Ctrl-C]')
            [CompletionResult]::new('--file', '--file', [CompletionResultType]::ParameterName, 'Check a capture or a log instead of a line')
            [CompletionResult]::new('--report', '--report', [CompletionResultType]::ParameterName, 'Also write the result as one HTML page')
            [CompletionResult]::new('--pcap', '--pcap', [CompletionResultType]::ParameterName, 'With --passive, also write a capture that Wireshark opens')
            [CompletionResult]::new('--max-registers', '--max-registers', [CompletionResultType]::ParameterName, 'The most registers to ask for in one request')
            [CompletionResult]::new('--max-bits', '--max-bits', [CompletionResultType]::ParameterName, 'The most coils or discrete inputs to ask for in one request')
            [CompletionResult]::new('--server', '--server', [CompletionResultType]::ParameterName, 'In a network capture, the server to check [default: the first]')
            [CompletionResult]::new('--interface', '--interface', [CompletionResultType]::ParameterName, 'In a capture of several serial interfaces, the one to check [default: the first]')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The units to check, such as 1,2,10-20 [default: all]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The units to check, such as 1,2,10-20 [default: all]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'A reply that starts after this time is late [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--passive', '--passive', [CompletionResultType]::ParameterName, 'Only listen to the line''s own master; never transmits')
            [CompletionResult]::new('--overwrite', '--overwrite', [CompletionResultType]::ParameterName, 'Replace the file if it exists')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;identify' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;diag' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--clear', '--clear', [CompletionResultType]::ParameterName, 'Clear the counters')
            [CompletionResult]::new('--restart', '--restart', [CompletionResultType]::ParameterName, 'Restart the device''s communications, which ends listen-only mode')
            [CompletionResult]::new('--listen-only', '--listen-only', [CompletionResultType]::ParameterName, 'Stop the device from answering, until --restart')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;raw' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit; 0 broadcasts [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--verbatim', '--verbatim', [CompletionResultType]::ParameterName, 'Send these bytes as they are, adding no unit or checksum')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;decode' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--file', '--file', [CompletionResultType]::ParameterName, 'Read a log, a raw capture, or a pcap or pcapng file')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'Show only these units, such as 1,2,10-20')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'Show only these units, such as 1,2,10-20')
            [CompletionResult]::new('--server', '--server', [CompletionResultType]::ParameterName, 'In a network capture, show only this server')
            [CompletionResult]::new('--interface', '--interface', [CompletionResultType]::ParameterName, 'In a capture of several serial interfaces, show only this one')
            [CompletionResult]::new('--save', '--save', [CompletionResultType]::ParameterName, 'Save the values seen as a draft profile')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all shows every type and order')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--request', '--request', [CompletionResultType]::ParameterName, 'Treat every frame as a request')
            [CompletionResult]::new('--response', '--response', [CompletionResultType]::ParameterName, 'Treat every frame as a response')
            [CompletionResult]::new('--no-checksum', '--no-checksum', [CompletionResultType]::ParameterName, 'Each line is a frame without its checksum')
            [CompletionResult]::new('--overwrite', '--overwrite', [CompletionResultType]::ParameterName, 'Replace the file if it exists')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;sniff' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'Stop after this long')
            [CompletionResult]::new('--pcap', '--pcap', [CompletionResultType]::ParameterName, 'Also write a capture file for Wireshark')
            [CompletionResult]::new('--save', '--save', [CompletionResultType]::ParameterName, 'Save the values seen as a draft profile')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'The type of the values; all shows every type and order')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'Byte order, where a is the most significant [default: abcd]')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Value = register x SCALE, such as 0.1 or 1/10')
            [CompletionResult]::new('--register-bits', '--register-bits', [CompletionResultType]::ParameterName, '32 for devices with four bytes at each address')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo or socket://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo or socket://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'Show only these units, such as 1,2,10-20')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'Show only these units, such as 1,2,10-20')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile''s name, auto, sunspec, a .toml profile or a register map')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--auto', '--auto', [CompletionResultType]::ParameterName, 'Detect the baud rate, parity and mode by listening; options that you give stay fixed')
            [CompletionResult]::new('--overwrite', '--overwrite', [CompletionResultType]::ParameterName, 'Replace the file if it exists')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;simulate' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--link', '--link', [CompletionResultType]::ParameterName, 'Create a pseudo-terminal, and link this path to it')
            [CompletionResult]::new('--set', '--set', [CompletionResultType]::ParameterName, 'Set a point, or let it move with NAME=LOW..HIGH; may be repeated')
            [CompletionResult]::new('--fault', '--fault', [CompletionResultType]::ParameterName, 'Give a share of the replies a fault: drop, crc, truncate, busy or late; may be repeated')
            [CompletionResult]::new('--seed', '--seed', [CompletionResultType]::ParameterName, 'Repeat the faults and moving values of an earlier run [default: random]')
            [CompletionResult]::new('--late-by', '--late-by', [CompletionResultType]::ParameterName, 'The extra delay of a reply with --fault late')
            [CompletionResult]::new('--turnaround', '--turnaround', [CompletionResultType]::ParameterName, 'The delay before each reply')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, or tcp://ADDRESS:PORT or socket://ADDRESS:PORT to listen on')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, or tcp://ADDRESS:PORT or socket://ADDRESS:PORT to listen on')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The units to answer as, such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The units to answer as, such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('-d', '-d', [CompletionResultType]::ParameterName, 'A profile, a register map or a draft; DEVICE@UNITS may be repeated')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'A profile, a register map or a draft; DEVICE@UNITS may be repeated')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;crc' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--check', '--check', [CompletionResultType]::ParameterName, 'Treat the last bytes as the checksum, and exit 5 if it is wrong')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;lrc' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('--check', '--check', [CompletionResultType]::ParameterName, 'Treat the last bytes as the checksum, and exit 5 if it is wrong')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;ports' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;profile' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the built-in profiles, and those in $MBDIAG_PROFILES')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show the points and commands of a profile or register map')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Test a profile or register map against the device, with reads only')
            [CompletionResult]::new('export', 'export', [CompletionResultType]::ParameterValue, 'Write a profile as the configuration of Home Assistant, ESPHome, Telegraf or mbmap')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbdiag;profile;list' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;profile;show' {
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--toml', '--toml', [CompletionResultType]::ParameterName, 'Print it as a profile file to edit')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;profile;check' {
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('--save', '--save', [CompletionResultType]::ParameterName, 'Save the result as a profile')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--overwrite', '--overwrite', [CompletionResultType]::ParameterName, 'Replace the file if it exists')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;profile;export' {
            [CompletionResult]::new('--to', '--to', [CompletionResultType]::ParameterName, 'The program or format to write')
            [CompletionResult]::new('-p', '-p', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('--port', '--port', [CompletionResultType]::ParameterName, 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT')
            [CompletionResult]::new('-u', '-u', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--unit', '--unit', [CompletionResultType]::ParameterName, 'The unit, or a list such as 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Baud rate, or 19200,8E1 [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even or odd [default: none; even for ASCII]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, '7 or 8 [default: 8; 7 for ASCII]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, '1 or 2 [default: 1]')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--mode', '--mode', [CompletionResultType]::ParameterName, 'rtu or ascii [default: rtu]')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'How long to wait for the start of a reply [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'Retries after a timeout, a corrupt reply or exception 06')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'Extra delay before each request [default: 0]')
            [CompletionResult]::new('--echo', '--echo', [CompletionResultType]::ParameterName, 'Whether the adapter echoes what it sends: auto, on or off')
            [CompletionResult]::new('--rts', '--rts', [CompletionResultType]::ParameterName, 'Direction control: kernel (RS-485 mode), or RTS high or low while sending')
            [CompletionResult]::new('--wait', '--wait', [CompletionResultType]::ParameterName, 'How long to wait for a port that is in use')
            [CompletionResult]::new('--base', '--base', [CompletionResultType]::ParameterName, 'The number of the first address in the manual: 0 (the default) or 1')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'Read only one sheet of a map, by name or number')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'What a map''s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes')
            [CompletionResult]::new('--assume', '--assume', [CompletionResultType]::ParameterName, 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r')
            [CompletionResult]::new('--type-code', '--type-code', [CompletionResultType]::ParameterName, 'What the codes in a map''s type column mean: 2=i16,6=u32')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Show every byte sent and received, on stderr')
            [CompletionResult]::new('--plc', '--plc', [CompletionResultType]::ParameterName, 'Read five digits (40108) as a PLC reference too')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the requests, and open no port')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbdiag;profile;help' {
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the built-in profiles, and those in $MBDIAG_PROFILES')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show the points and commands of a profile or register map')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Test a profile or register map against the device, with reads only')
            [CompletionResult]::new('export', 'export', [CompletionResultType]::ParameterValue, 'Write a profile as the configuration of Home Assistant, ESPHome, Telegraf or mbmap')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbdiag;profile;help;list' {
            break
        }
        'mbdiag;profile;help;show' {
            break
        }
        'mbdiag;profile;help;check' {
            break
        }
        'mbdiag;profile;help;export' {
            break
        }
        'mbdiag;profile;help;help' {
            break
        }
        'mbdiag;generate' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table, json, hex, csv or value')
            [CompletionResult]::new('--dir', '--dir', [CompletionResultType]::ParameterName, 'Write to this folder; for man, a page for each command')
            [CompletionResult]::new('--json', '--json', [CompletionResultType]::ParameterName, 'The same as --format json')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help')
            break
        }
        'mbdiag;help' {
            [CompletionResult]::new('read', 'read', [CompletionResultType]::ParameterValue, 'Read registers, bits or named points')
            [CompletionResult]::new('write', 'write', [CompletionResultType]::ParameterValue, 'Write one value, or send a profile''s command')
            [CompletionResult]::new('write-multi', 'write-multi', [CompletionResultType]::ParameterValue, 'Write several values at once')
            [CompletionResult]::new('poll', 'poll', [CompletionResultType]::ParameterValue, 'Read repeatedly, as a live table or a log')
            [CompletionResult]::new('scan', 'scan', [CompletionResultType]::ParameterValue, 'Find units, line settings or registers; sends only reads')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Find out why a line fails now and then; sends only reads')
            [CompletionResult]::new('identify', 'identify', [CompletionResultType]::ParameterValue, 'Ask a device what it is')
            [CompletionResult]::new('diag', 'diag', [CompletionResultType]::ParameterValue, 'Run the loopback test, and show a device''s counters and event log')
            [CompletionResult]::new('raw', 'raw', [CompletionResultType]::ParameterValue, 'Send any request, even a vendor''s own, and explain the reply')
            [CompletionResult]::new('decode', 'decode', [CompletionResultType]::ParameterValue, 'Explain frames from a paste, a log or a capture')
            [CompletionResult]::new('sniff', 'sniff', [CompletionResultType]::ParameterValue, 'Listen to a bus that has its own master; never transmits')
            [CompletionResult]::new('simulate', 'simulate', [CompletionResultType]::ParameterValue, 'Act as a device, to test a master')
            [CompletionResult]::new('crc', 'crc', [CompletionResultType]::ParameterValue, 'Calculate or check the CRC of an RTU frame')
            [CompletionResult]::new('lrc', 'lrc', [CompletionResultType]::ParameterValue, 'Calculate or check the LRC of an ASCII frame')
            [CompletionResult]::new('ports', 'ports', [CompletionResultType]::ParameterValue, 'List the serial ports, with USB details')
            [CompletionResult]::new('profile', 'profile', [CompletionResultType]::ParameterValue, 'List, show, check or export profiles and register lists')
            [CompletionResult]::new('generate', 'generate', [CompletionResultType]::ParameterValue, 'Print the man page or a shell''s completions')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbdiag;help;read' {
            break
        }
        'mbdiag;help;write' {
            break
        }
        'mbdiag;help;write-multi' {
            break
        }
        'mbdiag;help;poll' {
            break
        }
        'mbdiag;help;scan' {
            break
        }
        'mbdiag;help;check' {
            break
        }
        'mbdiag;help;identify' {
            break
        }
        'mbdiag;help;diag' {
            break
        }
        'mbdiag;help;raw' {
            break
        }
        'mbdiag;help;decode' {
            break
        }
        'mbdiag;help;sniff' {
            break
        }
        'mbdiag;help;simulate' {
            break
        }
        'mbdiag;help;crc' {
            break
        }
        'mbdiag;help;lrc' {
            break
        }
        'mbdiag;help;ports' {
            break
        }
        'mbdiag;help;profile' {
            break
        }
        'mbdiag;help;generate' {
            break
        }
        'mbdiag;help;help' {
            break
        }
    })

    $completions.Where{ $_.CompletionText -like "$wordToComplete*" } |
        Sort-Object -Property ListItemText
}
