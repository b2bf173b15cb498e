#!/bin/sh
# Move logs older than a month into the archive, and record how many there were.
set -eu

SOURCE="${1:-/var/log/station}"
TARGET="$HOME/archive/$(date +%Y-%m)"

[ -d "$SOURCE" ] || { echo "no such directory: $SOURCE" >&2; exit 1; }
mkdir -p "$TARGET"
find "$SOURCE" -name '*.log' -mtime +31 | while read -r file; do
    mv -- "$file" "$TARGET/"
done
ls "$TARGET" | grep -c '^[a-z].*\.log$' > "$TARGET/count.txt"
