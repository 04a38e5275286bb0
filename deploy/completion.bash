# Completion for n3pc, n3pc-server and n3pc-client. It reads their --help, so it is never stale.

_n3pc_offer() {
    mapfile -t COMPREPLY < <(compgen "${@:2}" -- "$1")
}

_n3pc() {
    local command=("${COMP_WORDS[0]}") word=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} help value
    COMPREPLY=()

    if [[ ${command[0]##*/} == n3pc ]]; then
        if ((COMP_CWORD == 1)); then
            help=$("${command[@]}" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\) .*/\1/p')
            _n3pc_offer "$word" -W "$help --help --version"
            return
        fi
        command+=("${COMP_WORDS[1]}")
    fi
    help=$("${command[@]}" --help 2>/dev/null)

    # Bash splits --option=value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    if [[ $previous =~ ^--[a-z-]+$ ]]; then
        value=$(sed -n "s/^  $previous \([^ ]\+\).*/\1/p" <<<"$help")
    fi

    # Where nothing is offered, `-o default` completes file names.
    if [[ $value == *'|'* && $value != *[A-Z]* ]]; then
        _n3pc_offer "$word" -W "${value//|/ }"
    elif [[ -n $value && $value != *FILE* && $value != *DIR* ]]; then
        compopt +o default 2>/dev/null
    elif [[ $word == -* ]]; then
        _n3pc_offer "$word" -W "$(sed -n 's/^  \(--[a-z0-9-]\+\).*/\1/p' <<<"$help") --help"
    elif [[ $previous == keys ]]; then
        _n3pc_offer "$word" -W "$(sed -n '/^Usage:/,/^$/s/^  n3pc keys \([a-z]\+\).*/\1/p' <<<"$help")"
    fi
}

complete -o default -F _n3pc n3pc n3pc-server n3pc-client
