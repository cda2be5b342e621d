# shellcheck shell=bash disable=SC2154
# The table above has entries "command key:compgen action:words". A key is an option that takes a
# value, OPERAND, or OPTION for the names of the options.

# Sets `paths` and `words` from the command's entry for the key $1, or fails if there is none.
_epirkgen_value() {
    local entry
    for entry in "${_epirkgen_values[@]}"; do
        if [[ $entry == "$command $1:"* ]]; then
            IFS=: read -r _ paths words <<<"$entry"
            return 0
        fi
    done
    return 1
}

_epirkgen() {
    local command=${COMP_WORDS[1]} current=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} words='' paths=''
    # Bash splits --option=value into three words.
    if [[ $current == = ]]; then
        current=''
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    if ((COMP_CWORD == 1)); then
        command=help
        _epirkgen_value OPERAND
        [[ $current != -* ]] || words='--help --version'
    elif _epirkgen_value "$previous"; then
        :
    elif [[ $current == -* ]] || ! _epirkgen_value OPERAND; then
        _epirkgen_value OPTION
    fi

    mapfile -t COMPREPLY < <(
        compgen -W "$words" -- "$current"
        [[ -z $paths ]] || compgen -A "$paths" -- "$current"
    )
    [[ -z $paths ]] || compopt -o filenames 2>/dev/null
    return 0
}

complete -F _epirkgen epirkgen
