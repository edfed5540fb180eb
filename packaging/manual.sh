#!/usr/bin/env bash
# manual.sh ISOCHECK OUT: writes the man page, with each command's options taken from its help.
set -euo pipefail
isocheck=$1

verbatim() {
    printf '.nf\n'
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/^/\\\&/'
    printf '.fi\n'
}

{
    cat <<END
.TH ISOCHECK 1 "" "$("$isocheck" --version)"
.SH NAME
isocheck \- test whether a database gives the isolation that it claims
.SH DESCRIPTION
END
    "$isocheck" --help | verbatim
    for command in $("$isocheck" --help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
        echo ".SH ${command^^}"
        "$isocheck" "$command" --help | verbatim
    done
    cat <<END
.SH ENVIRONMENT
.TP
.B NO_COLOR
Unless empty, turns off colour, which is used only on a terminal.
.SH SEE ALSO
The manual, in share/doc/isocheck under the installation's prefix.
END
} | gzip -9n >"$2"
