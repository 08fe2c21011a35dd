#!/bin/sh
# Check the page's scripts and styles with Biome. With --write, format and fix them.
set -eu
cd "$(dirname "$0")/.."
sh scripts/require.sh npm
exec npm exec --yes --prefer-offline -- @biomejs/biome@2.6.11 check --error-on-warnings "$@"
