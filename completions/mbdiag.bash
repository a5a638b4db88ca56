_mbdiag() {
    local words=() index=0 i word glue= lines=() line
    # bash splits words at = : and @, and leaves their quotes on.
    for i in "${!COMP_WORDS[@]}"; do
        word=${COMP_WORDS[i]//[\"\'\\]/}
        if [[ $word == [=:@] || ( $glue && $word != -* && ( $word || $COMP_LINE != *[=:@]" " ) ) ]]; then
            words[${#words[@]}-1]+=$word
        else
            words+=("$word")
        fi
        [[ $word == [=:@] ]] && glue=1 || glue=
        ((i == COMP_CWORD)) && index=$((${#words[@]} - 1))
    done
    while IFS= read -r line; do
        lines+=("${line%%$'\t'*}")
    done < <("${words[0]/#\~/$HOME}" __complete "$index" "${words[@]}" 2>/dev/null)
    if ((${#lines[@]} == 0)); then
        _mbdiag_options "$@"
        return
    fi
    COMPREPLY=("${lines[@]:1}")
    if [[ ${lines[0]} == files ]]; then
        while IFS= read -r line; do
            COMPREPLY+=("$line")
        done < <(compgen -f -- "${words[index]#--*=}")
        compopt -o filenames 2>/dev/null
    else
        compopt +o default +o bashdefault 2>/dev/null
    fi
    [[ ${COMPREPLY[0]-} == *= ]] && compopt -o nospace 2>/dev/null
    return 0
}

_mbdiag_options() {
    local i cur prev opts cmd
    COMPREPLY=()
    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
        cur="$2"
    else
        cur="${COMP_WORDS[COMP_CWORD]}"
    fi
    prev="$3"
    cmd=""
    opts=""

    for i in "${COMP_WORDS[@]:0:COMP_CWORD}"
    do
        case "${cmd},${i}" in
            ",$1")
                cmd="mbdiag"
                ;;
            mbdiag,check)
                cmd="mbdiag__subcmd__check"
                ;;
            mbdiag,crc)
                cmd="mbdiag__subcmd__crc"
                ;;
            mbdiag,decode)
                cmd="mbdiag__subcmd__decode"
                ;;
            mbdiag,diag)
                cmd="mbdiag__subcmd__diag"
                ;;
            mbdiag,generate)
                cmd="mbdiag__subcmd__generate"
                ;;
            mbdiag,help)
                cmd="mbdiag__subcmd__help"
                ;;
            mbdiag,identify)
                cmd="mbdiag__subcmd__identify"
                ;;
            mbdiag,lrc)
                cmd="mbdiag__subcmd__lrc"
                ;;
            mbdiag,poll)
                cmd="mbdiag__subcmd__poll"
                ;;
            mbdiag,ports)
                cmd="mbdiag__subcmd__ports"
                ;;
            mbdiag,profile)
                cmd="mbdiag__subcmd__profile"
                ;;
            mbdiag,raw)
                cmd="mbdiag__subcmd__raw"
                ;;
            mbdiag,read)
                cmd="mbdiag__subcmd__read"
                ;;
            mbdiag,scan)
                cmd="mbdiag__subcmd__scan"
                ;;
            mbdiag,simulate)
                cmd="mbdiag__subcmd__simulate"
                ;;
            mbdiag,sniff)
                cmd="mbdiag__subcmd__sniff"
                ;;
            mbdiag,write)
                cmd="mbdiag__subcmd__write"
                ;;
            mbdiag,write-multi)
                cmd="mbdiag__subcmd__write__subcmd__multi"
                ;;
            mbdiag__subcmd__help,check)
                cmd="mbdiag__subcmd__help__subcmd__check"
                ;;
            mbdiag__subcmd__help,crc)
                cmd="mbdiag__subcmd__help__subcmd__crc"
                ;;
            mbdiag__subcmd__help,decode)
                cmd="mbdiag__subcmd__help__subcmd__decode"
                ;;
            mbdiag__subcmd__help,diag)
                cmd="mbdiag__subcmd__help__subcmd__diag"
                ;;
            mbdiag__subcmd__help,generate)
                cmd="mbdiag__subcmd__help__subcmd__generate"
                ;;
            mbdiag__subcmd__help,help)
                cmd="mbdiag__subcmd__help__subcmd__help"
                ;;
            mbdiag__subcmd__help,identify)
                cmd="mbdiag__subcmd__help__subcmd__identify"
                ;;
            mbdiag__subcmd__help,lrc)
                cmd="mbdiag__subcmd__help__subcmd__lrc"
                ;;
            mbdiag__subcmd__help,poll)
                cmd="mbdiag__subcmd__help__subcmd__poll"
                ;;
            mbdiag__subcmd__help,ports)
                cmd="mbdiag__subcmd__help__subcmd__ports"
                ;;
            mbdiag__subcmd__help,profile)
                cmd="mbdiag__subcmd__help__subcmd__profile"
                ;;
            mbdiag__subcmd__help,raw)
                cmd="mbdiag__subcmd__help__subcmd__raw"
                ;;
            mbdiag__subcmd__help,read)
                cmd="mbdiag__subcmd__help__subcmd__read"
                ;;
            mbdiag__subcmd__help,scan)
                cmd="mbdiag__subcmd__help__subcmd__scan"
                ;;
            mbdiag__subcmd__help,simulate)
                cmd="mbdiag__subcmd__help__subcmd__simulate"
                ;;
            mbdiag__subcmd__help,sniff)
                cmd="mbdiag__subcmd__help__subcmd__sniff"
                ;;
            mbdiag__subcmd__help,write)
                cmd="mbdiag__subcmd__help__subcmd__write"
                ;;
            mbdiag__subcmd__help,write-multi)
                cmd="mbdiag__subcmd__help__subcmd__write__subcmd__multi"
                ;;
            mbdiag__subcmd__profile,check)
                cmd="mbdiag__subcmd__profile__subcmd__check"
                ;;
            mbdiag__subcmd__profile,export)
                cmd="mbdiag__subcmd__profile__subcmd__export"
                ;;
            mbdiag__subcmd__profile,help)
                cmd="mbdiag__subcmd__profile__subcmd__help"
                ;;
            mbdiag__subcmd__profile,list)
                cmd="mbdiag__subcmd__profile__subcmd__list"
                ;;
            mbdiag__subcmd__profile,show)
                cmd="mbdiag__subcmd__profile__subcmd__show"
                ;;
            mbdiag__subcmd__profile__subcmd__help,check)
                cmd="mbdiag__subcmd__profile__subcmd__help__subcmd__check"
                ;;
            mbdiag__subcmd__profile__subcmd__help,export)
                cmd="mbdiag__subcmd__profile__subcmd__help__subcmd__export"
                ;;
            mbdiag__subcmd__profile__subcmd__help,help)
                cmd="mbdiag__subcmd__profile__subcmd__help__subcmd__help"
                ;;
            mbdiag__subcmd__profile__subcmd__help,list)
                cmd="mbdiag__subcmd__profile__subcmd__help__subcmd__list"
                ;;
            mbdiag__subcmd__profile__subcmd__help,show)
                cmd="mbdiag__subcmd__profile__subcmd__help__subcmd__show"
                ;;
            *)
                ;;
        esac
    done

    case "${cmd}" in
        mbdiag)
            opts="-f -h -V --format --json --help --version read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 1 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__check)
            opts="-f -p -u -b -m -v -d -h --format --json --duration --passive --file --report --pcap --overwrite --max-registers --max-bits --server --interface --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --duration)
                    COMPREPLY=()
                    return 0
                    ;;
                --file)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --report)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --pcap)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-registers)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --server)
                    COMPREPLY=()
                    return 0
                    ;;
                --interface)
                    COMPREPLY=()
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__crc)
            opts="-f -h --format --json --check --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__decode)
            opts="-f -u -d -h --format --json --file --request --response --no-checksum --unit --server --interface --save --overwrite --type --order --scale --register-bits --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --file)
                    COMPREPLY=()
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --server)
                    COMPREPLY=()
                    return 0
                    ;;
                --interface)
                    COMPREPLY=()
                    return 0
                    ;;
                --save)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__diag)
            opts="-f -p -u -b -m -v -d -h --format --json --clear --restart --listen-only --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__generate)
            opts="-f -h --format --json --dir --help man bash zsh fish powershell"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --dir)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help)
            opts="read write write-multi poll scan check identify diag raw decode sniff simulate crc lrc ports profile generate help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__check)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__crc)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__decode)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__diag)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__generate)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__help)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__identify)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__lrc)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__poll)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__ports)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__profile)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__raw)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__read)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__scan)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__simulate)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__sniff)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__write)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__help__subcmd__write__subcmd__multi)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__identify)
            opts="-f -p -u -b -m -v -d -h --format --json --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__lrc)
            opts="-f -h --format --json --check --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__poll)
            opts="-f -t -p -u -b -m -v -d -h --format --json --interval --samples --duration --stop-on-error --output --changed --expect --max-registers --max-bits --table --type --order --scale --register-bits --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --interval)
                    COMPREPLY=()
                    return 0
                    ;;
                --samples)
                    COMPREPLY=()
                    return 0
                    ;;
                --duration)
                    COMPREPLY=()
                    return 0
                    ;;
                --output)
                    COMPREPLY=()
                    return 0
                    ;;
                --expect)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-registers)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --table)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                -t)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__ports)
            opts="-f -h --format --json --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile)
            opts="-f -h --format --json --help list show check export help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__check)
            opts="-p -u -b -m -v -f -h --overwrite --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --plc --base --sheet --column --assume --type-code --save --dry-run --format --json --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                --save)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__export)
            opts="-p -u -b -m -v -f -h --to --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --plc --base --sheet --column --assume --type-code --dry-run --format --json --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --to)
                    COMPREPLY=($(compgen -W "home-assistant esphome telegraf mbmap" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help)
            opts="list show check export help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help__subcmd__check)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 4 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help__subcmd__export)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 4 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help__subcmd__help)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 4 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help__subcmd__list)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 4 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__help__subcmd__show)
            opts=""
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 4 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__list)
            opts="-f -h --format --json --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__profile__subcmd__show)
            opts="-f -h --toml --plc --base --sheet --column --assume --type-code --format --json --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 3 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__raw)
            opts="-f -p -u -b -m -v -d -h --format --json --verbatim --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__read)
            opts="-f -t -p -u -b -m -v -d -h --format --json --changed --expect --max-registers --max-bits --table --type --order --scale --register-bits --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --expect)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-registers)
                    COMPREPLY=()
                    return 0
                    ;;
                --max-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --table)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                -t)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__scan)
            opts="-f -t -p -u -b -m -v -d -h --format --json --fast --auto --first --probe --expect --registers --step --table --overwrite --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --save --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --probe)
                    COMPREPLY=()
                    return 0
                    ;;
                --expect)
                    COMPREPLY=()
                    return 0
                    ;;
                --registers)
                    COMPREPLY=()
                    return 0
                    ;;
                --step)
                    COMPREPLY=()
                    return 0
                    ;;
                --table)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                -t)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                --save)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__simulate)
            opts="-f -p -u -b -m -v -d -h --format --json --link --set --fault --seed --late-by --turnaround --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --link)
                    COMPREPLY=()
                    return 0
                    ;;
                --set)
                    COMPREPLY=()
                    return 0
                    ;;
                --fault)
                    COMPREPLY=()
                    return 0
                    ;;
                --seed)
                    COMPREPLY=()
                    return 0
                    ;;
                --late-by)
                    COMPREPLY=()
                    return 0
                    ;;
                --turnaround)
                    COMPREPLY=()
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__sniff)
            opts="-f -p -u -b -m -v -d -h --format --json --auto --duration --pcap --save --overwrite --type --order --scale --register-bits --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --duration)
                    COMPREPLY=()
                    return 0
                    ;;
                --pcap)
                    COMPREPLY=()
                    return 0
                    ;;
                --save)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__write)
            opts="-f -t -p -u -b -m -v -d -h --format --json --mask --verify --strict --table --type --order --scale --register-bits --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --mask)
                    COMPREPLY=()
                    return 0
                    ;;
                --table)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                -t)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        mbdiag__subcmd__write__subcmd__multi)
            opts="-f -t -p -u -b -m -v -d -h --format --json --from --split --read --verify --strict --table --type --order --scale --register-bits --port --unit --baud --parity --data-bits --stop-bits --mode --timeout --retries --delay --echo --rts --wait --verbose --dry-run --device --plc --base --sheet --column --assume --type-code --help"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --format)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                -f)
                    COMPREPLY=($(compgen -W "table json hex csv value" -- "${cur}"))
                    return 0
                    ;;
                --from)
                    COMPREPLY=()
                    return 0
                    ;;
                --read)
                    COMPREPLY=()
                    return 0
                    ;;
                --table)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                -t)
                    COMPREPLY=($(compgen -W "holding input coil discrete" -- "${cur}"))
                    return 0
                    ;;
                --type)
                    COMPREPLY=($(compgen -W "u16 i16 u32 i32 u64 i64 f32 f64 bcd string utf16 bits u8 i8 all" -- "${cur}"))
                    return 0
                    ;;
                --order)
                    COMPREPLY=($(compgen -W "abcd cdab badc dcba" -- "${cur}"))
                    return 0
                    ;;
                --scale)
                    COMPREPLY=()
                    return 0
                    ;;
                --register-bits)
                    COMPREPLY=($(compgen -W "16 32" -- "${cur}"))
                    return 0
                    ;;
                --port)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -p)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --unit)
                    COMPREPLY=()
                    return 0
                    ;;
                -u)
                    COMPREPLY=()
                    return 0
                    ;;
                --baud)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --parity)
                    COMPREPLY=($(compgen -W "none even odd" -- "${cur}"))
                    return 0
                    ;;
                --data-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --stop-bits)
                    COMPREPLY=()
                    return 0
                    ;;
                --mode)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                -m)
                    COMPREPLY=($(compgen -W "rtu ascii" -- "${cur}"))
                    return 0
                    ;;
                --timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --retries)
                    COMPREPLY=()
                    return 0
                    ;;
                --delay)
                    COMPREPLY=()
                    return 0
                    ;;
                --echo)
                    COMPREPLY=($(compgen -W "auto on off" -- "${cur}"))
                    return 0
                    ;;
                --rts)
                    COMPREPLY=($(compgen -W "kernel high low" -- "${cur}"))
                    return 0
                    ;;
                --wait)
                    COMPREPLY=()
                    return 0
                    ;;
                --device)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                -d)
                    local oldifs
                    if [ -n "${IFS+x}" ]; then
                        oldifs="$IFS"
                    fi
                    IFS=$'\n'
                    COMPREPLY=()
                    if [ -n "${oldifs+x}" ]; then
                        IFS="$oldifs"
                    fi
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o filenames
                    fi
                    return 0
                    ;;
                --base)
                    COMPREPLY=()
                    return 0
                    ;;
                --sheet)
                    COMPREPLY=()
                    return 0
                    ;;
                --column)
                    COMPREPLY=()
                    return 0
                    ;;
                --assume)
                    COMPREPLY=()
                    return 0
                    ;;
                --type-code)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
    esac
}

if [[ "${BASH_VERSINFO[0]}" -eq 4 && "${BASH_VERSINFO[1]}" -ge 4 || "${BASH_VERSINFO[0]}" -gt 4 ]]; then
    complete -F _mbdiag -o nosort -o bashdefault -o default mbdiag
else
    complete -F _mbdiag -o bashdefault -o default mbdiag
fi
