#!/usr/bin/env bash
# run.sh SECONDS: seeds each fuzz target from the examples, and runs it for that long.
set -euo pipefail
work=build/fuzz
mkdir -p $work/{histories,certificates,schedules}
for example in histories/examples/*.jsonl; do
    seed=$(basename "$example" .jsonl)
    cp "$example" $work/histories/
    for format in edn plume; do
        build/isocheck convert "$example" "$work/histories/$seed.$format" 2>/dev/null || true
    done
    build/isocheck check --model all --certificate $work/proof "$example" &>/dev/null || true
    { cat "$example" && echo ==== && cat $work/proof; } >"$work/certificates/$seed"
done
echo '[[{"events": [{"Write": {"variable": 1, "version": 1}}, ["r", 1, 1]], "committed": true}]]' \
    >$work/histories/dbcop.json
printf '\3S%8sW%24sR%32sC%8s' '' '' '' '' >$work/histories/cobra
{ printf '\5' && head -c 200 /dev/zero; } >$work/histories/dbcop.bincode
echo 'r1(x) w2(x) c2 w1(x) r3[y] a1' >$work/schedules/seed
for target in histories certificates schedules; do
    $work/tests/fuzz_$target -max_total_time="$1" -max_len=4096 -timeout=30 -verbosity=0 \
        -print_funcs=0 -print_final_stats=1 -artifact_prefix=$work/ $work/$target
done
