# Installing and building, for the scripts that source this file after setting $root.
# Nothing here reads stdin or writes to stdout: both belong to the command that follows.
# shellcheck shell=bash

: "${root:?}"
build=${EPIRKGEN_BUILD:-$root/build}
if [[ -e $build && ! -O $build ]]; then
    build+=-$(id -u) # runs with and without sudo must not leave files in each other's folder
fi
python=$(PATH=/usr/bin:$PATH command -v python3 || echo /usr/bin/python3) # sees Debian's modules
not_installed=()

say() {
    printf '%s: %s\n' "$0" "$*" >&2
}

die() {
    say "error: $*"
    if ((${#not_installed[@]})); then
        say "install these Debian packages, or your system's equivalents: ${not_installed[*]}"
    fi
    exit 2
}

# packages_for JOB...: one name a line.
packages_for() {
    local job packages package
    while read -r job packages; do
        [[ " $* " == *" $job "* ]] || continue
        for package in $packages; do
            # From FLINT 3 on, Arb is part of it and has no package.
            [[ $package == libflint-arb-dev && -e /usr/include/flint/arb.h ]] || echo "$package"
        done
    done <"$root/scripts/packages" | sort -u
}

# missing_from PACKAGE...
missing_from() {
    local present package
    present=$(dpkg-query -W -f '${db:Status-Status}:${Package}:\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $'\n'$present == *$'\n'installed:$package:* ]] || echo "$package"
    done
}

apt_get() {
    local sudo=
    [[ -z $CI ]] || set -- -o Dpkg::Options::=--force-unsafe-io "$@" # no sync after each file
    [[ $(id -u) == 0 ]] || sudo=sudo
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@" \
        </dev/null >&2
}

# install_packages JOB...: where it cannot install, the job goes on and a failure names the packages.
install_packages() {
    # shellcheck disable=SC2207 # package names hold no spaces
    not_installed=($(packages_for "$@"))
    command -v apt-get >/dev/null || return 0
    # shellcheck disable=SC2207
    not_installed=($(missing_from "${not_installed[@]}"))
    ((${#not_installed[@]})) || return 0
    [[ $(id -u) == 0 ]] || command -v sudo >/dev/null || return 0

    say "installing ${not_installed[*]}"
    apt_get update || say "could not refresh the package lists; trying those at hand"
    local package available=()
    for package in "${not_installed[@]}"; do
        if [[ $package != libflint-arb-dev || -n $(apt-cache show "$package" 2>/dev/null) ]]; then
            available+=("$package")
        fi
    done
    apt_get install -y --no-install-recommends "${available[@]}" || die "apt-get failed"
    not_installed=()
}

has_sundials() {
    cc -E -include cvode/cvode.h -x c /dev/null &>/dev/null
}

# quietly WHAT COMMAND...: shows the command's output only if it fails.
quietly() {
    local what=$1 output
    shift
    output=$("$@" 2>&1 </dev/null) && return
    printf '%s\n' "$output" >&2
    die "$what failed"
}

# Lets one script at a time work in $build, since the shards of a search may start together.
lock_build() {
    mkdir -p "$build" || die "cannot create $build; set EPIRKGEN_BUILD to a folder you can write"
    exec 9<"$build"
    if command -v flock >/dev/null; then flock 9; fi
}

unlock_build() {
    exec 9<&-
}

# Meson records absolute paths, so a build is of no use once its checkout is moved or copied.
was_moved() {
    [[ -f $build/checkout && $(<"$build/checkout") != "$root" ]]
}

is_configured() {
    [[ -f $build/build.ninja ]] && ! was_moved
}

# configure [MESON OPTION...]: also finds the libraries installed since the last time.
configure() {
    if was_moved; then
        set -- --wipe "$@"
    elif is_configured; then
        set -- --reconfigure "$@"
    fi
    quietly "configuring the build" meson setup "$@" "$build" "$root"
    printf '%s\n' "$root" >"$build/checkout"
}

# compile TARGET...
compile() {
    [[ $(ninja -C "$build" -n "$@" 2>&1 </dev/null) == *"no work to do"* ]] && return
    say "building in $build"
    quietly "the build" ninja -C "$build" "$@"
}

# tally LOG...: the closing line of a test run.
tally() {
    "$python" "$root/scripts/tally.py" "$@"
}
