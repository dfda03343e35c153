#!/usr/bin/env bash
# Runs the whole chain in FOLDER, with the python and the rasr commands that are on the path.
# usage: tools/demo.sh FOLDER
set -euo pipefail

tools=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: tools/demo.sh FOLDER}"
cd "$1"

step() { printf '\n== %s\n' "$1"; }
run() {
    echo "\$ $*"
    "$@"
}

step "Make a corpus. The speech is synthetic."
echo '$ python tools/synthetic_corpus.py corpus'
python "$tools/synthetic_corpus.py" corpus
recordings=(corpus/test/{call,louder,map,stop}_00.wav)

step "Try the stock model, which knows yes, no, up, down, left, right, on, off, stop and go from real speakers."
run rasr-run commands corpus/test/stop_00.wav

step "Train a bank for a saloon car. The cabin's noise is simulated."
run rasr-train --corpus corpus/train.csv --profile saloon -o bank

step "Compile it for an ARM64 head unit."
run rasr-compile bank --target arm64 -o out

step "Recognise some files here, in a voice that training never heard."
run rasr-run out/model.rasr "${recordings[@]}"

step "Score the bank and the compiled model."
run rasr-eval bank out/model.rasr --corpus corpus/test.csv -o report

step "Start a head unit. It is emulated, by qemu."
echo '$ rasr-bridge emulate --target arm64 &'
coproc emulator { exec rasr-bridge emulate --target arm64; }
emulator_pid=$!
trap 'kill "$emulator_pid" 2>/dev/null && wait "$emulator_pid" || true' EXIT
read -r port <&"${emulator[0]}"
echo "$port"

step "Flash it over the serial line, and measure the recogniser there."
run rasr-bridge flash out/bundle.tar.xz --port "$port"
run rasr-bridge profile "${recordings[@]}" --port "$port"

step "Done. The files are in $1."
echo "The speech was synthetic, the cabin simulated and the unit emulated, so these error rates and timings"
echo "say nothing about a real car. Train on your own recordings, and profile on your own unit."
