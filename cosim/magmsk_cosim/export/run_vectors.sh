#!/bin/sh
# run_vectors.sh [BLOCK...]      our Verilog of these blocks, or of all, on their golden vectors
# run_vectors.sh BLOCK FILE...   your own: .v or .sv in Icarus Verilog, .vhd or .vhdl in GHDL
here=$(cd "$(dirname "$0")" && pwd) || exit
start=$PWD

verilog() {
  block=$1
  shift
  standard=-g2001
  case "$*" in *.sv*) standard=-g2012 ;; esac
  iverilog $standard -I "$here" -s vector_bench -o "$here/$block.vvp" \
    "$here/${block}_bench.v" "$@" || exit 2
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
  [ -f "$here/$1_bench.v" ] || { echo "no block is named $1 in $here" >&2; exit 2; }
}

passed() {
  grep -q '^PASS' "$here/$1.log"
}

case $2 in
  *.v | *.sv) known "$1" && verilog "$@" && passed "$1" ;;
  *.vhd | *.vhdl) known "$1" && vhdl "$@" && passed "$1" ;;
  *)
    [ $# -gt 0 ] || set -- $(ls "$here/vectors" | grep -v '\.json$')
    status=0
    for name; do
      known "$name" && verilog "$name" "$here/$name.v" && passed "$name" || status=1
    done
    exit $status
    ;;
esac
