#!/bin/sh
# make-venv.sh PYTHON DIRECTORY: make the virtual environment, or say what Python lacks.
set -eu
python=$1 venv=$2
if [ -x "$venv/bin/pip" ]; then exit 0; fi

"$python" - <<'CHECK'
import importlib.util, os, sys, sysconfig

if sys.version_info < (3, 11):
    sys.exit("powell70 needs Python 3.11 or later. Name one: make PYTHON=python3.12")
header = os.path.join(sysconfig.get_path("include"), "Python.h")
if not (os.path.exists(header) and importlib.util.find_spec("ensurepip")):
    sys.exit(
        "This Python lacks its C headers or venv. On Debian and Ubuntu:\n"
        "  sudo apt-get install -y python3-dev python3-venv"
    )
CHECK
"$python" -m venv "$venv"
