#!/bin/sh
# require.sh gfortran|chromium|npm: install a tool if it is missing, or say how to.
set -eu
tool=$1
case $tool in
  gfortran) commands=${FC:-gfortran} apt="gfortran" brew="gcc" ;;
  chromium) commands="chromium chromium-browser google-chrome" apt="chromium" brew="--cask chromium" ;;
  npm) commands="npm" apt="npm" brew="node" ;;
  *) echo "require.sh: unknown tool $tool" >&2; exit 2 ;;
esac

for command in $commands; do
  if command -v "$command" >/dev/null 2>&1; then exit 0; fi
done
echo "$tool is not installed."

if command -v apt-get >/dev/null 2>&1; then
  if [ "$(id -u)" = 0 ]; then
    as_root=""
  elif sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; then
    as_root="sudo"
  else
    echo "Install it with:  sudo apt-get update && sudo apt-get install -y $apt" >&2
    exit 1
  fi
  echo "Installing it with apt-get."
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$apt" >/dev/null
elif command -v brew >/dev/null 2>&1; then
  echo "Installing it with Homebrew."
  # shellcheck disable=SC2086
  brew install $brew
else
  echo "Install it with your package manager, for example one of:" >&2
  echo "  sudo apt-get install $apt" >&2
  echo "  sudo dnf install $(echo "$apt" | sed s/gfortran/gcc-gfortran/)" >&2
  echo "  brew install $brew" >&2
  exit 1
fi
