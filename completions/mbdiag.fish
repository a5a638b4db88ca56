# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_mbdiag_global_optspecs
    string join \n f/format= json h/help V/version
end

function __fish_mbdiag_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_mbdiag_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_mbdiag_using_subcommand
    set -l cmd (__fish_mbdiag_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c mbdiag -n "__fish_mbdiag_needs_command" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_needs_command" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -s V -l version -d 'Print version'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "read" -d 'Read registers, bits or named points'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "write" -d 'Write one value, or send a profile\'s command'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "write-multi" -d 'Write several values at once'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "poll" -d 'Read repeatedly, as a live table or a log'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "scan" -d 'Find units, line settings or registers; sends only reads'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "check" -d 'Find out why a line fails now and then; sends only reads'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "identify" -d 'Ask a device what it is'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "diag" -d 'Run the loopback test, and show a device\'s counters and event log'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "raw" -d 'Send any request, even a vendor\'s own, and explain the reply'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "decode" -d 'Explain frames from a paste, a log or a capture'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "sniff" -d 'Listen to a bus that has its own master; never transmits'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "simulate" -d 'Act as a device, to test a master'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "crc" -d 'Calculate or check the CRC of an RTU frame'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "lrc" -d 'Calculate or check the LRC of an ASCII frame'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "ports" -d 'List the serial ports, with USB details'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "profile" -d 'List, show, check or export profiles and register lists'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "generate" -d 'Print the man page or a shell\'s completions'
complete -c mbdiag -n "__fish_mbdiag_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l expect -d 'Exit 1 unless every value is this, or in this range: 5, 10..20' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l max-registers -d 'The most registers to ask for in one request [default: 125]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l max-bits -d 'The most coils or discrete inputs to ask for in one request [default: 2000]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s t -l table -d 'The table of a plain address [default: holding]' -r -f -a "holding\t''
input\t''
coil\t''
discrete\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l type -d 'The type of the values; all shows every type and order' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s u -l unit -d 'The unit, or a list such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l changed -d 'Show only what differs from the values saved in a draft profile'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand read" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l mask -d 'Change only these bits of the register (function 22)' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s t -l table -d 'The table of a plain address: holding or coil' -r -f -a "holding\t''
input\t''
coil\t''
discrete\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l type -d 'The type of the values; all is only for reading' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s u -l unit -d 'The unit; 0 broadcasts [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l verify -d 'Read the values back, and exit 1 if they differ'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l strict -d 'Refuse a write that depends on an assumption about a register list'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l from -d 'Copy settings from the output of read' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l read -d 'Also read these registers, in the same request (function 23)' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s t -l table -d 'The table of a plain address: holding or coil' -r -f -a "holding\t''
input\t''
coil\t''
discrete\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l type -d 'The type of the values; all is only for reading' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s u -l unit -d 'The unit; 0 broadcasts [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l split -d 'Use several frames if one can\'t hold the values'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l verify -d 'Read the values back, and exit 1 if they differ'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l strict -d 'Refuse a write that depends on an assumption about a register list'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand write-multi" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l interval -d 'From the start of one sample to the next; 0 is as fast as the line allows' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l samples -d 'Stop after this many samples of each unit' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l duration -d 'Stop after this long' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l output -d 'Append the samples to a .csv or .jsonl file' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l expect -d 'Exit 1 unless every value is this, or in this range: 5, 10..20' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l max-registers -d 'The most registers to ask for in one request [default: 125]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l max-bits -d 'The most coils or discrete inputs to ask for in one request [default: 2000]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s t -l table -d 'The table of a plain address [default: holding]' -r -f -a "holding\t''
input\t''
coil\t''
discrete\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l type -d 'The type of the values; all shows every type and order' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s u -l unit -d 'The unit, or a list such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l stop-on-error -d 'Stop at the first failed sample'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l changed -d 'After the first sample, give only the values that have changed'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand poll" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l probe -d 'The address to read, for devices that ignore unknown addresses [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l expect -d 'Exit 1 unless exactly these units are found' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l registers -d 'Map the addresses that one unit serves [default: the usual places]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l step -d 'Try every Nth address of the range, or of 0-9999; 1 tries all' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s t -l table -d 'The table to probe, or the only one to map' -r -f -a "holding\t''
input\t''
coil\t''
discrete\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s u -l unit -d 'The units to try, such as 1,2,10-20 [default: 1-247]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l timeout -d 'How long to wait for the start of a reply [default: 100ms]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l save -d 'Save the values seen as a draft profile' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l fast -d 'Don\'t wait for each reply; quicker, but can miss some devices'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l auto -d 'Search baud rate, parity and mode; an option that you give stays fixed'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l first -d 'Stop at the first device'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l overwrite -d 'Replace the file if it exists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand scan" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l duration -d 'How long to test [default: 30s], or to listen [default: until Ctrl-C]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l file -d 'Check a capture or a log instead of a line' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l report -d 'Also write the result as one HTML page' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l pcap -d 'With --passive, also write a capture that Wireshark opens' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l max-registers -d 'The most registers to ask for in one request' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l max-bits -d 'The most coils or discrete inputs to ask for in one request' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l server -d 'In a network capture, the server to check [default: the first]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l interface -d 'In a capture of several serial interfaces, the one to check [default: the first]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s u -l unit -d 'The units to check, such as 1,2,10-20 [default: all]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l timeout -d 'A reply that starts after this time is late [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l passive -d 'Only listen to the line\'s own master; never transmits'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l overwrite -d 'Replace the file if it exists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand check" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s u -l unit -d 'The unit, or a list such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand identify" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s u -l unit -d 'The unit; 0 broadcasts [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l clear -d 'Clear the counters'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l restart -d 'Restart the device\'s communications, which ends listen-only mode'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l listen-only -d 'Stop the device from answering, until --restart'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand diag" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s u -l unit -d 'The unit; 0 broadcasts [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l verbatim -d 'Send these bytes as they are, adding no unit or checksum'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand raw" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l file -d 'Read a log, a raw capture, or a pcap or pcapng file' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -s u -l unit -d 'Show only these units, such as 1,2,10-20' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l server -d 'In a network capture, show only this server' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l interface -d 'In a capture of several serial interfaces, show only this one' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l save -d 'Save the values seen as a draft profile' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l type -d 'The type of the values; all shows every type and order' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l request -d 'Treat every frame as a request'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l response -d 'Treat every frame as a response'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l no-checksum -d 'Each line is a frame without its checksum'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l overwrite -d 'Replace the file if it exists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand decode" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l duration -d 'Stop after this long' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l pcap -d 'Also write a capture file for Wireshark' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l save -d 'Save the values seen as a draft profile' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l type -d 'The type of the values; all shows every type and order' -r -f -a "u16\t''
i16\t''
u32\t''
i32\t''
u64\t''
i64\t''
f32\t''
f64\t''
bcd\t''
string\t''
utf16\t''
bits\t''
u8\t''
i8\t''
all\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l order -d 'Byte order, where a is the most significant [default: abcd]' -r -f -a "abcd\t''
cdab\t''
badc\t''
dcba\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l scale -d 'Value = register x SCALE, such as 0.1 or 1/10' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l register-bits -d '32 for devices with four bytes at each address' -r -f -a "16\t''
32\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s p -l port -d 'A serial port, demo or socket://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s u -l unit -d 'Show only these units, such as 1,2,10-20' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s d -l device -d 'A profile\'s name, auto, sunspec, a .toml profile or a register map' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l auto -d 'Detect the baud rate, parity and mode by listening; options that you give stay fixed'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l overwrite -d 'Replace the file if it exists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand sniff" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l link -d 'Create a pseudo-terminal, and link this path to it' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l set -d 'Set a point, or let it move with NAME=LOW..HIGH; may be repeated' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l fault -d 'Give a share of the replies a fault: drop, crc, truncate, busy or late; may be repeated' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l seed -d 'Repeat the faults and moving values of an earlier run [default: random]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l late-by -d 'The extra delay of a reply with --fault late' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l turnaround -d 'The delay before each reply' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s p -l port -d 'A serial port, or tcp://ADDRESS:PORT or socket://ADDRESS:PORT to listen on' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s u -l unit -d 'The units to answer as, such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s d -l device -d 'A profile, a register map or a draft; DEVICE@UNITS may be repeated' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand crc" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand crc" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand crc" -l check -d 'Treat the last bytes as the checksum, and exit 5 if it is wrong'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand crc" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand lrc" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand lrc" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand lrc" -l check -d 'Treat the last bytes as the checksum, and exit 5 if it is wrong'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand lrc" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand ports" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand ports" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand ports" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -f -a "list" -d 'List the built-in profiles, and those in $MBDIAG_PROFILES'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -f -a "show" -d 'Show the points and commands of a profile or register map'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -f -a "check" -d 'Test a profile or register map against the device, with reads only'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -f -a "export" -d 'Write a profile as the configuration of Home Assistant, ESPHome, Telegraf or mbmap'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and not __fish_seen_subcommand_from list show check export help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from list" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from list" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from list" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l toml -d 'Print it as a profile file to edit'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from show" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s u -l unit -d 'The unit, or a list such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l save -d 'Save the result as a profile' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l overwrite -d 'Replace the file if it exists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from check" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l to -d 'The program or format to write' -r -f -a "home-assistant\t''
esphome\t''
telegraf\t''
mbmap\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s p -l port -d 'A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s u -l unit -d 'The unit, or a list such as 1,2,10-20 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s b -l baud -d 'Baud rate, or 19200,8E1 [default: 9600]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l parity -d 'none, even or odd [default: none; even for ASCII]' -r -f -a "none\t''
even\t''
odd\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l data-bits -d '7 or 8 [default: 8; 7 for ASCII]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l stop-bits -d '1 or 2 [default: 1]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s m -l mode -d 'rtu or ascii [default: rtu]' -r -f -a "rtu\t''
ascii\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l timeout -d 'How long to wait for the start of a reply [default: 1s]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l retries -d 'Retries after a timeout, a corrupt reply or exception 06' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l delay -d 'Extra delay before each request [default: 0]' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l echo -d 'Whether the adapter echoes what it sends: auto, on or off' -r -f -a "auto\t''
on\t''
off\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l rts -d 'Direction control: kernel (RS-485 mode), or RTS high or low while sending' -r -f -a "kernel\t'The driver switches direction (Linux RS-485 mode)'
high\t'RTS is asserted while sending'
low\t'RTS is released while sending'"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l wait -d 'How long to wait for a port that is in use' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l base -d 'The number of the first address in the manual: 0 (the default) or 1' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l sheet -d 'Read only one sheet of a map, by name or number' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l column -d 'What a map\'s column holds, by heading or number: divisor=Gain, address=2, ignore=Notes' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l assume -d 'What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l type-code -d 'What the codes in a map\'s type column mean: 2=i16,6=u32' -r
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s v -l verbose -d 'Show every byte sent and received, on stderr'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l plc -d 'Read five digits (40108) as a PLC reference too'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l dry-run -d 'Print the requests, and open no port'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from export" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "list" -d 'List the built-in profiles, and those in $MBDIAG_PROFILES'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "show" -d 'Show the points and commands of a profile or register map'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "check" -d 'Test a profile or register map against the device, with reads only'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "export" -d 'Write a profile as the configuration of Home Assistant, ESPHome, Telegraf or mbmap'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand generate" -s f -l format -d 'table, json, hex, csv or value' -r -f -a "table\t''
json\t''
hex\t''
csv\t''
value\t''"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand generate" -l dir -d 'Write to this folder; for man, a page for each command' -r -F
complete -c mbdiag -n "__fish_mbdiag_using_subcommand generate" -l json -d 'The same as --format json'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand generate" -s h -l help -d 'Print help'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "read" -d 'Read registers, bits or named points'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "write" -d 'Write one value, or send a profile\'s command'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "write-multi" -d 'Write several values at once'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "poll" -d 'Read repeatedly, as a live table or a log'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "scan" -d 'Find units, line settings or registers; sends only reads'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "check" -d 'Find out why a line fails now and then; sends only reads'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "identify" -d 'Ask a device what it is'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "diag" -d 'Run the loopback test, and show a device\'s counters and event log'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "raw" -d 'Send any request, even a vendor\'s own, and explain the reply'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "decode" -d 'Explain frames from a paste, a log or a capture'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "sniff" -d 'Listen to a bus that has its own master; never transmits'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "simulate" -d 'Act as a device, to test a master'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "crc" -d 'Calculate or check the CRC of an RTU frame'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "lrc" -d 'Calculate or check the LRC of an ASCII frame'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "ports" -d 'List the serial ports, with USB details'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "profile" -d 'List, show, check or export profiles and register lists'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "generate" -d 'Print the man page or a shell\'s completions'
complete -c mbdiag -n "__fish_mbdiag_using_subcommand help; and not __fish_seen_subcommand_from read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'

function __fish_mbdiag_ask
    set -l before (commandline -opc)
    set -l current (commandline -t | string unescape)
    set -l program (string replace -r '^~' $HOME -- $before[1])
    type -q $program; and $program __complete (count $before) $before "$current" 2>/dev/null
end

function __fish_mbdiag_names
    __fish_mbdiag_ask | tail -n +2
end

function __fish_mbdiag_wants_no_files
    set -l lines (__fish_mbdiag_ask)
    test "$lines[1]" = names
end

complete -c mbdiag -n "__fish_mbdiag_using_subcommand read write write-multi poll profile" -a "(__fish_mbdiag_names)"
complete -c mbdiag -n __fish_mbdiag_wants_no_files -f
complete -c mbdiag -n "not __fish_mbdiag_using_subcommand decode crc lrc ports profile generate" -s p -l port -r -a "(__fish_mbdiag_names)"
complete -c mbdiag -n "not __fish_mbdiag_using_subcommand crc lrc ports profile generate" -s d -l device -r -a "(__fish_mbdiag_names)"
complete -c mbdiag -n "__fish_mbdiag_using_subcommand simulate" -l set -x -a "(__fish_mbdiag_names)"
