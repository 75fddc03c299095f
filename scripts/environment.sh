# Sourced by ./start and ./test: makes .venv, installs the project into it, and puts it on PATH.
# The argument names a set of extras. Nothing is installed again until the requirements change.

# The versions of Python for which constraints.txt has wheels, the newest first.
PYTHONS=(3.14 3.13 3.12 3.11)

prepare_environment() {
    local root extras="${1:-}" python stamp wanted
    root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
    stamp="$root/.venv/installed${extras:+-$extras}.toml"
    wanted="$(cat "$root/pyproject.toml" "$root/constraints.txt")"
    if [ "$wanted" != "$(cat "$stamp" 2>/dev/null)" ]; then
        # Also after a first try that failed, which may have had the wrong Python.
        if ! "$root/.venv/bin/python" -m pip --version >/dev/null 2>&1 ||
            { [ ! -x "$root/.venv/bin/ionolocate" ] && ! has_wheels "$root/.venv/bin/python"; }; then
            python="$(find_python)"
            "$python" -m venv --clear "$root/.venv"
        fi
        echo "Installing IonoLocate into .venv; the first time takes a few minutes." >&2
        if (cd "$root" && .venv/bin/python -m pip install --quiet -c constraints.txt -e ".${extras:+[$extras]}"); then
            printf '%s\n' "$wanted" >"$stamp"
        else
            if [ "$(uname -sm)" = "Linux aarch64" ]; then
                echo "On arm64 ObsPy is compiled (on Debian: apt install gcc python3-dev)." >&2
            fi
            return 1
        fi
    fi
    export PATH="$root/.venv/bin:$PATH"
}

has_wheels() {
    local version
    version="$("$1" -c 'import ensurepip, sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null)" &&
        [[ " ${PYTHONS[*]} " == *" $version "* ]]
}

# $PYTHON if it is set; else one that has wheels; else a newer one, which may have to compile.
find_python() {
    local name
    if [ -z "${PYTHON:-}" ]; then
        for name in python3 "${PYTHONS[@]/#/python}"; do
            if has_wheels "$name"; then
                echo "$name"
                return
            fi
        done
    fi
    for name in "${PYTHON:-python3}" "${PYTHONS[@]/#/python}"; do
        if "$name" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            has_wheels "$name" ||
                echo "$name is newer than the wheels. If the install fails, install Python ${PYTHONS[0]}." >&2
            echo "$name"
            return
        fi
    done
    echo "IonoLocate needs Python 3.11 or later, with venv (on Debian: apt install python3-venv)." >&2
    return 1
}
