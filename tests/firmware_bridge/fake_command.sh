#!/bin/sh
# Stands in for the static rasr-run. It "recognises" its model's text and the hash of the audio.
model=$1 text=$(head -c 100 "$1" | tr -cd 'a-z')
shift
[ "$text" != unloadable ] || { echo "rasr-run: $model: is damaged" >&2; exit 2; }
if [ "$2" != --measure ]; then
    for file; do [ ! -f "$file" ] || echo "{\"text\": \"$text\"}"; done
    exit
fi
[ "$text" != crashes ] || kill -9 $$
[ "$text" != refuses ] || { echo "rasr-run: $1: is longer than 30 s" >&2; exit 2; }
hash=$(sha256sum <"$1")
shift
echo "chatter that must not spoil the figures" >&2
echo "{\"text\": \"$text ${hash%% *}\", \"confidence\": 1, \"condition\": \"$*\"}"
echo '{"kernels": "none", "audio_seconds": 1, "cpu_seconds": 1, "load_seconds": 1, "latencies_seconds": [1],' \
    '"peak_memory_bytes": 1, "baseline_memory_bytes": 1, "stage_seconds": null}'
