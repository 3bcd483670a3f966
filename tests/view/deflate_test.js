// deflate_test.js PROGRAM: seeded inputs of every texture must come back whole through zlib.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { inflateRawSync } from "node:zlib";

let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const below = (limit) => Math.floor(random() * limit);

const textures = {
    noise: () => below(256),
    same: () => 7,
    // Each byte is half as likely as the last, which makes the longest codes.
    skewed: (at) => (at % 2 === 0 ? Math.floor(-Math.log2(random())) : 128 + below(128)),
    echoes: (at, bytes) => (at > 32767 && random() < 0.99 ? bytes[at - 32767] : below(256)),
};

for (const [name, next] of Object.entries(textures))
    for (const size of [0, 1, 4, 259, 260, below(5000), 300000]) {
        const input = Buffer.alloc(size);
        for (let at = 0; at < size; at++) input[at] = next(at, input);
        const packed = execFileSync(process.argv[2], { input });
        assert.ok(inflateRawSync(packed).equals(input), `${size} bytes of ${name}`);
        if (size === 300000 && name !== "noise") assert.ok(packed.length < 0.7 * size, name);
    }
