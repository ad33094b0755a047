# Bash completion for bifex. The build writes the functions that list commands, options and models.
# shellcheck shell=bash

_bifex_add() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "$current")
}

_bifex_files() {
    compopt -o filenames 2>/dev/null
    _bifex_add -d
    _bifex_add -f -X "!$1"
}

_bifex() {
    local current=$2 previous=$3 command=${COMP_WORDS[1]} operand flags valued
    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        _bifex_add -W "$(_bifex_commands) --help --version"
        return
    fi
    _bifex_options "$command" || return
    if [[ " $valued " == *" $previous "* ]]; then
        case $previous in
        -o | --output | --plot | --table) _bifex_files '*' ;;
        esac
    elif [[ $current == -* ]]; then
        _bifex_add -W "$flags $valued"
    elif [[ $operand == *MODEL* ]]; then
        _bifex_add -W "$(_bifex_models)"
        _bifex_files '*.ode'
        [[ $operand != *.h5* ]] || _bifex_add -f -X '!*.h5'
    elif [[ $operand == *.h5* ]]; then
        _bifex_files '*.h5'
    else
        _bifex_files '*'
    fi
}

complete -F _bifex bifex
