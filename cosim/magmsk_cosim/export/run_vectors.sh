#!/bin/sh
# Runs the named blocks' golden vectors, or every block's, in Icarus Verilog.
cd "$(dirname "$0")" || exit
[ $# -gt 0 ] || set -- $(ls vectors | grep -v '\.json$')
status=0
for block; do
  iverilog -g2001 -o "$block.vvp" "${block}_bench.v" "$block.v" || exit
  vvp "$block.vvp" | tee "$block.log"
  grep -q '^PASS' "$block.log" || status=1
done
exit $status
