#!/bin/sh
# run_vectors.sh [BLOCK...]      our Verilog of these blocks, or of all, on their golden vectors
# run_vectors.sh BLOCK FILE...   your own: .v or .sv in Icarus Verilog, .vhd or .vhdl in GHDL
here=$(cd "$(dirname "$0")" && pwd) || exit
start=$PWD

verilog() {
  block=$1
  shift
  standard=-g2001 top=vector_bench
  [ "$block" != axi_modem ] || top=self_test_bench
  case "$*" in *.sv*) standard=-g2012 ;; esac
  set -- "$here/${block}_bench.v" "$@"
  for file; do set -- -I "$(dirname "$file")" "$@"; done
  said=$(iverilog $standard -I "$here" -s "$top" -o "$here/$block.vvp" "$@" 2>&1)
  compiled=$?
  [ -z "$said" ] || printf '%s\n' "$said" >&2
  # Icarus only warns of a port that has the wrong width.
  case $said in *"wiring.vh:"*" expects "*) exit 2 ;; esac
  [ $compiled = 0 ] || exit 2
  (cd "$here" && vvp -n "$block.vvp") | tee "$here/$block.log"
}

vhdl() {
  block=$1
  shift
  [ -f "$here/${block}_bench.vhd" ] || { echo "$block has no bench in VHDL" >&2; exit 2; }
  library="$here/$block.ghdl"
  rm -rf "$library" && mkdir "$library" || exit 2
  options="--std=08 -frelaxed -fsynopsys"
  for file; do
    shift
    case $file in /*) ;; *) file="$start/$file" ;; esac
    set -- "$@" "$file"
  done
  cd "$here" || exit
  ghdl -i $options --workdir="$library" "$here/stream_player.vhd" "$here/vector_bench.vhd" \
    "$here/${block}_bench.vhd" "$@" &&
    ghdl -m $options --workdir="$library" "$block" &&
    ghdl -m $options --workdir="$library" "${block}_bench" || exit 2
  ghdl -r $options --workdir="$library" "${block}_bench" --ieee-asserts=disable \
    --max-stack-alloc=0 | tee "$block.log"
}

known() {
  for name; do
    [ -f "$here/${name}_bench.v" ] && continue
    echo "$name is no block in $here, and does not end with .v, .sv, .vhd or .vhdl" >&2
    exit 2
  done
}

# The design prints into the same log, and may end the simulation itself.
passed() {
  log="$here/$1.log"
  grep -q "^FAIL $1: " "$log" && return 1
  if grep -q -e '^ERROR: ' -e '^FATAL: ' -e '(assertion error)' -e '(report error)' "$log"; then
    echo "FAIL $1: the design reported an error"
  elif grep -q "^PASS $1: .* words were right" "$log"; then
    return 0
  else
    echo "FAIL $1: the simulation ended before the plan"
  fi
  return 1
}

case $2 in
  *.v | *.sv) known "$1" && verilog "$@" && passed "$1" ;;
  *.vhd | *.vhdl) known "$1" && vhdl "$@" && passed "$1" ;;
  *)
    [ $# -gt 0 ] || set -- $(ls "$here/vectors" | grep -v '\.json$')
    known "$@"
    status=0
    for name; do
      verilog "$name" "$here/$name.v" && passed "$name" || status=1
    done
    exit $status
    ;;
esac
