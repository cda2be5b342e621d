#!/bin/sh
# usage: join.sh ROOT SOURCE...
# Prints the runtime as the single epirk.c that `emit` writes: each source in turn, with each
# private header in place of its first #include, and with nothing but the API visible outside.
set -eu
root=$1
shift
version=$(sed -n 's/^#define EPIRK_VERSION //p' "$root/runtime/epirk.h")
cat <<END
/*
 * The runtime of epirkgen's steppers; epirk.h is its interface.
 * Generated from the files of runtime/. Do not edit.
 */
#include "epirk.h"

#if !defined(EPIRK_VERSION) || EPIRK_VERSION != $version
#error "epirk.c and epirk.h come from different versions of epirkgen; run epirkgen emit again"
#endif

#define EPIRK_LOCAL static
END
ROOT=$root awk '
    function copy(path,    line, name) {
        name = path
        sub(/.*runtime\//, "", name)
        if (seen[name]++)
            return
        printf "\n/* ---- %s ---- */\n", name
        while ((getline line < path) > 0) {
            if (line ~ /^#include "/)
                copy(ENVIRON["ROOT"] "/" substr(line, 11, length(line) - 11))
            else
                print line
        }
    }
    BEGIN {
        seen["epirk.h"] = 1
        for (i = 1; i < ARGC; i++)
            copy(ARGV[i])
    }' "$@"
